"""A company's certificate authority, and its proxies."""

import select
import socket
import socketserver
import ssl
import subprocess

from .repository import Handler, Server


class Authority:
    """Signs a certificate for loopback. `bundle` and `trust_store` add it to the system's roots."""

    def __init__(self, folder):
        folder.mkdir()

        def run(command):
            subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)

        new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        run(f"{new} -subj /CN=authority -keyout ca.key -out ca.pem")
        extensions = "-addext subjectAltName=IP:127.0.0.1,DNS:repo.example -addext basicConstraints=CA:FALSE"
        run(f"{new} -subj /CN=server -CA ca.pem -CAkey ca.key {extensions} -keyout server.key -out server.pem")
        run("cat /etc/ssl/certs/ca-certificates.crt ca.pem > bundle.pem")
        run('install -m644 "$(dirname "$(readlink -f "$(command -v keytool)")")/../lib/security/cacerts" store')
        run("keytool -importcert -noprompt -file ca.pem -alias company -keystore store -storepass changeit")
        self.bundle, self.trust_store = folder / "bundle.pem", folder / "store"
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.tls.load_cert_chain(folder / "server.pem", folder / "server.key")


def relay(near, address):
    with socket.create_connection(address) as far:
        for _ in range(100_000):
            ready = select.select([near, far], [], [], 30)[0]
            if not ready or not (data := ready[0].recv(65536)):
                break
            (far if ready[0] is near else near).sendall(data)


class Tunnel(Handler):
    def do_CONNECT(self):
        if self.path != self.server.allowed:
            return self.answer(403)
        self.server.requests.append(self.path)
        self.send_response(200)
        self.end_headers()
        relay(self.connection, self.server.far)
        self.close_connection = True

    def do_GET(self):
        self.answer(403)


class Proxy(Server):
    """Tunnels to one loopback repository, and nowhere else. No other way leads to `url`."""

    handler = Tunnel

    def __init__(self, repository):
        self.far, self.allowed = repository.server_address, f"repo.example:{repository.server_port}"
        self.url = repository.url.replace("127.0.0.1", "repo.example")
        super().__init__(self.handler)


class SocksTunnel(socketserver.StreamRequestHandler):
    timeout = 60

    def handle(self):
        version, methods = self.rfile.read(2)
        if version != 5:
            return
        self.rfile.read(methods)
        self.wfile.write(b"\5\0")
        by_name = self.rfile.read(4)[3] == 3
        host = self.rfile.read(self.rfile.read(1)[0]).decode() if by_name else None
        if not host or f"{host}:{int.from_bytes(self.rfile.read(2), 'big')}" != self.server.allowed:
            return
        self.wfile.write(b"\5\0\0\1" + bytes(6))
        relay(self.connection, self.server.far)


class SocksProxy(Proxy):
    handler = SocksTunnel
