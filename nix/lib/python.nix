# The command that runs a script of ../python, whatever a build's environment says about Python.
{ python3 }: script: "${python3}/bin/python3 -EsBX utf8 ${../python}/${script}.py"
