# Shell code that runs `command`, and runs it again if it has compiled part of what a stage had. See stage.sh.
command: ''
  mifCommand() {
    :
    ${command}
  }
  mifRunOnHandedWork
''
