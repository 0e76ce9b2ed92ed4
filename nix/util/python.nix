# The command that runs a script, whatever a build's environment says about Python. It can import those beside it.
{ python3 }: script: "${python3}/bin/python3 -EsBX utf8 ${dirOf script}/${baseNameOf script}"
