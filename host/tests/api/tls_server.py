"""An HTTPS server on loopback, with OpenSSL's TLS. It prints its port, and ends when standard input does.

Arguments: the name of its key and certificate, the port, and statements that set up `context` or define `late`.
It does not answer a request that leaks a proxy's password.
"""

import socket
import ssl
import sys
import threading

name, port, setup = sys.argv[1:]
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.set_ciphers("DEFAULT:@SECLEVEL=0")
context.load_cert_chain(f"{name}.crt", f"{name}.key")
late = False
exec(setup)
listener = socket.create_server(("127.0.0.1", int(port)))


def serve() -> None:
    while True:
        tls = context.wrap_socket(listener.accept()[0], server_side=True, do_handshake_on_connect=False)
        with tls:
            try:
                tls.do_handshake()
                if b"proxy-authorization" in tls.recv(65536).lower():
                    continue
                if late:
                    tls.verify_client_post_handshake()
                tls.sendall(b"HTTP/1.1 200 -\r\nConnection: close\r\nContent-Length: 7\r\n\r\nprivate")
            except OSError:
                pass


threading.Thread(target=serve, daemon=True).start()
print(listener.getsockname()[1], flush=True)
sys.stdin.read()
