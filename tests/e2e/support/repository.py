"""A Maven and Ivy repository on loopback, and small artifacts to put in it."""

import base64
import hashlib
import http.server
import io
import threading
import time
import urllib.parse
import zipfile

MOST_REQUESTS = 200_000


def sri(content):
    return "sha256-" + base64.b64encode(hashlib.sha256(content).digest()).decode()


def jar(name, text):
    """A jar whose one resource, `<name>.txt`, shows which version is on a class path."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text)
    return buffer.getvalue()


def pom(name, version, extra="", group="org.example"):
    coordinates = f"<groupId>{group}</groupId><artifactId>{name}</artifactId><version>{version}</version>"
    return f"<project><modelVersion>4.0.0</modelVersion>{coordinates}{extra}</project>".encode()


def depends_on(name, version):
    coordinates = f"<groupId>org.example</groupId><artifactId>{name}</artifactId><version>{version}</version>"
    return f"<dependencies><dependency>{coordinates}</dependency></dependencies>"


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, handler, tls=None):
        super().__init__(("127.0.0.1", 0), handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        self.origin = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.requests = []
        self.connections = 0
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def verify_request(self, request, address):
        self.connections += 1
        return max(self.connections, len(self.requests)) < MOST_REQUESTS

    def handle_error(self, request, address):
        """Clients hang up, and tests make them."""

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def log_message(self, *_):
        pass

    def answer(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)
        self.close_connection |= len(self.server.requests) >= MOST_REQUESTS

    def do_GET(self):
        repository = self.server
        path = urllib.parse.unquote(self.path).removeprefix(repository.base).lstrip("/")
        login = self.headers["Authorization"]
        repository.requests.append((path, login))
        repository.headers.append(self.headers)
        with repository.counting:
            repository.waiting += 1
            repository.most_at_once = max(repository.most_at_once, repository.waiting)
        time.sleep(repository.delay)
        with repository.counting:
            repository.waiting -= 1
        if repository.faults.get(path):
            repository.faults[path].pop(0)(self)
        elif repository.login and login != "Basic " + base64.b64encode(repository.login.encode()).decode():
            self.answer(401, WWW_Authenticate='Basic realm="corp"')
        elif path in repository.files:
            repository.served += [path] * (self.command == "GET")
            self.answer(200, repository.files[path])
        else:
            self.answer(repository.absent)

    do_HEAD = do_GET


class Repository(Server):
    def __init__(self, base="/maven", login=None, tls=None):
        self.base, self.login = base, login
        self.files, self.served, self.headers = {}, [], []
        # The status for a file that is not there.
        self.absent = 404
        # For a path, the answers to give before the real one.
        self.faults = {}
        # The seconds before each answer, and the most requests that have waited through them together.
        self.delay = 0.0
        self.waiting, self.most_at_once, self.counting = 0, 0, threading.Lock()
        super().__init__(Handler, tls)
        self.url = self.origin + base
        self.cache_dir = self.url.replace("://", "/").replace(":", "%3A")

    def put(self, path, content):
        self.files[path] = content
        self.files[f"{path}.sha1"] = hashlib.sha1(content).hexdigest().encode()

    def publish(self, name, version, extra="", classifiers=(), stamp=None):
        stem = f"org/example/{name}/{version}/{name}-{stamp or version}"
        self.put(f"{stem}.pom", pom(name, version, extra))
        self.put(f"{stem}.jar", jar(name, f"{name} {stamp or version}\n"))
        for classifier in classifiers:
            self.put(f"{stem}-{classifier}.jar", jar(name, f"{name} {classifier}\n"))

        def metadata(body):
            return f"<metadata><groupId>org.example</groupId><artifactId>{name}</artifactId>{body}</metadata>".encode()

        poms = [path for path in self.files if path.startswith(f"org/example/{name}/") and path.endswith(".pom")]
        versions = "".join(f"<version>{path.split('/')[3]}</version>" for path in poms)
        newest = f"<latest>{version}</latest><release>{version}</release>"
        self.put(f"org/example/{name}/maven-metadata.xml", metadata(f"<versioning>{newest}<versions>{versions}</versions></versioning>"))
        if stamp:
            entries = "".join(
                f"<snapshotVersion><extension>{extension}</extension><value>{stamp}</value></snapshotVersion>"
                for extension in ("jar", "pom")
            )
            body = f"<version>{version}</version><versioning><snapshotVersions>{entries}</snapshotVersions></versioning>"
            self.put(f"org/example/{name}/{version}/maven-metadata.xml", metadata(body))

    def publish_ivy(self, name, version):
        module = f"org.example/{name}"
        descriptor = f"""<ivy-module version="2.0">
            <info organisation="org.example" module="{name}" revision="{version}"/>
            <configurations><conf name="compile"/><conf name="runtime" extends="compile"/><conf name="default" extends="runtime"/></configurations>
            <publications><artifact name="{name}" type="jar" ext="jar" conf="compile"/></publications>
            </ivy-module>"""
        self.put(f"{module}/{version}/ivys/ivy.xml", descriptor.encode())
        self.put(f"{module}/{version}/jars/{name}.jar", jar(name, f"{name} {version}\n"))
        versions = [path.split("/")[2] for path in self.files if path.startswith(f"{module}/") and path.endswith("ivy.xml")]
        links = "".join(f'<a href="{version}/">{version}/</a>' for version in versions)
        self.files[f"{module}/"] = f"<html><body>{links}</body></html>".encode()

    def payloads(self, named=""):
        """The bytes of each jar and POM, by its address."""
        wanted = [path for path in self.files if path.endswith((".jar", ".pom")) and named in path]
        return {f"{self.url}/{path}": self.files[path] for path in wanted}

    def downloads(self):
        """The payloads served since this was last asked."""
        served, self.served = self.served, []
        return sorted({path.rsplit("/", 1)[1] for path in served if not path.endswith(".sha1")})

    def as_cache(self, folder):
        """Lays the artifacts out as Coursier would have, for tests that need a lock and no build."""
        for path, content in self.files.items():
            if not path.endswith(("/", "maven-metadata.xml")):
                file = folder / self.cache_dir / path.replace("+", "%2B").replace(" ", "%20")
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
        return folder
