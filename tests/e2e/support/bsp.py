"""An editor that was started outside any shell, and speaks the Build Server Protocol."""

import contextlib
import json
import subprocess
import threading
from pathlib import Path


class Editor:
    def __init__(self, server, log):
        self.server, self.log, self.number = server, log, 0

    def tell(self, method, params, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params} | more).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def ask(self, method, **params):
        self.number += 1
        self.tell(method, params, id=self.number)
        length, notes = 0, []
        for line in self.server.stdout:
            if line.lower().startswith(b"content-length:"):
                length = int(line.split(b":")[1])
            elif line.strip():
                notes.append(line)
            elif length:
                message, length = json.loads(self.server.stdout.read(length)), 0
                if str(message.get("id")) == str(self.number) and "method" not in message:
                    assert "error" not in message, (message, self.log.read_text()[-3000:])
                    self.notes = notes
                    return message["result"]
                notes.append(message)
        raise AssertionError(f"the server has ended: {notes[-10:]}\n{self.log.read_text()[-5000:]}")

    def modules(self):
        return {it["displayName"]: it for it in self.ask("workspace/buildTargets")["targets"]}

    def compile(self, module):
        assert self.ask("buildTarget/compile", targets=[module["id"]])["statusCode"] == 1, (self.notes[-10:], self.log.read_text()[-3000:])

    def sources(self, module):
        [item] = self.ask("buildTarget/dependencySources", targets=[module["id"]])["items"]
        return item["sources"]


@contextlib.contextmanager
def editor(machine, project, name):
    """Starts what `.bsp/NAME.json` says, with no network and none of a shell's variables. All of it ends with the block."""
    folders = [str(path) for path in Path("/").iterdir() if path.is_dir() and path.name not in ("nix", "proc")]
    sandbox = ["bwrap", "--unshare-net", "--unshare-pid", "--die-with-parent", "--proc", "/proc", "--ro-bind", machine.nix.root / "nix", "/nix"]
    sandbox += [word for folder in folders for word in ("--dev-bind", folder, folder)]
    # A JVM would take the account's home, and not the machine's.
    env = {"HOME": str(machine.home), "PATH": str(machine.programs), "JAVA_TOOL_OPTIONS": f"-Duser.home={machine.home}"}
    command = ["env", "-i", *(f"{key}={value}" for key, value in env.items()), *json.loads((project / f".bsp/{name}.json").read_text())["argv"]]
    log = machine.home / "bsp.log"
    with log.open("w") as errors, subprocess.Popen([*sandbox, *command], cwd=project, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors) as server:
        patience = threading.Timer(600, server.kill)
        patience.start()
        try:
            client = Editor(server, log)
            identity = {"displayName": "test", "version": "1", "bspVersion": "2.1.0", "rootUri": project.as_uri()}
            client.ask("build/initialize", **identity, capabilities={"languageIds": ["java", "scala"]})
            client.tell("build/initialized", {})
            yield client
        finally:
            patience.cancel()
            server.kill()
