"""A small SOAP service that checks nothing. guard.toml protects it.

python3 journal.py [PORT]
"""

import hashlib
import sys
from email.parser import BytesParser
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote
from xml.etree import ElementTree

MEDIA_TYPES = {
    "http://schemas.xmlsoap.org/soap/envelope/": "text/xml",
    "http://www.w3.org/2003/05/soap-envelope": "application/soap+xml",
}
WSDL = """<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:j="urn:journal" targetNamespace="urn:journal">
  <types><schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:journal" elementFormDefault="qualified">
    <element name="Read"><complexType><sequence>
      <element name="Patient" type="string"/>
    </sequence></complexType></element>
    <element name="Done"><complexType>
      <attribute name="cpr"/><attribute name="size"/><attribute name="sha256"/>
    </complexType></element>
  </schema></types>
  <message name="Read"><part name="body" element="j:Read"/></message>
  <message name="Done"><part name="body" element="j:Done"/></message>
  <portType name="Journal">
    <operation name="Read"><input message="j:Read"/><output message="j:Done"/></operation>
  </portType>
  <binding name="Journal" type="j:Journal">
    <soap:binding transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="Read">
      <soap:operation soapAction="urn:journal:Read"/>
      <input><soap:body use="literal"/></input><output><soap:body use="literal"/></output>
    </operation>
  </binding>
  <service name="Journal">
    <port name="Journal" binding="j:Journal"><soap:address location="http://{host}/journal"/></port>
  </service>
</definitions>
"""


def parts(content_type: str, body: bytes) -> list[bytes]:
    """The envelope, and then any attachments."""
    if not content_type.startswith("multipart/"):
        return [body]
    package = BytesParser().parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body)
    contents = (part.get_payload(decode=True) for part in package.walk())
    return [content for content in contents if isinstance(content, bytes)]


def answer(content_type: str, body: bytes, cpr: str | None) -> tuple[str, str]:
    """The reply's media type and text, in the request's version of SOAP."""
    envelope, *attachments = parts(content_type, body)
    soap = ElementTree.fromstring(envelope).tag[1:].split("}")[0]
    done = ElementTree.Element("Done", xmlns="urn:journal")
    if cpr:
        done.set("cpr", unquote(cpr))
    if attachments:
        done.set("size", str(len(attachments[0])))
        done.set("sha256", hashlib.sha256(attachments[0]).hexdigest())
    text = ElementTree.tostring(done, encoding="unicode")
    return MEDIA_TYPES[soap], f'<s:Envelope xmlns:s="{soap}"><s:Body>{text}</s:Body></s:Envelope>'


class Journal(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        if self.path != "/journal?wsdl":
            return self.send_error(404)
        self.reply("text/xml", WSDL.format(host=self.headers["Host"]))

    def do_POST(self) -> None:
        if self.path != "/journal":
            return self.send_error(404)
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.reply(*answer(self.headers.get("Content-Type", ""), body, self.headers["Segl-Cpr"]))

    def reply(self, media_type: str, text: str) -> None:
        self.send_response(200)
        self.send_header("Content-Type", f"{media_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(text.encode())))
        self.end_headers()
        self.wfile.write(text.encode())


if __name__ == "__main__":
    # Only the guard must reach it, so it listens on loopback.
    server = ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 8000), Journal)
    print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
