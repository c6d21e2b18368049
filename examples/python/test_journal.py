import hashlib
import unittest

from journal import answer

SOAP_1_2 = b'<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Body><Read/></Body></Envelope>'


class Answer(unittest.TestCase):
    def test_it_names_the_caller_in_the_requests_version_of_soap(self) -> None:
        media_type, text = answer("application/soap+xml", SOAP_1_2, "0101010000")
        self.assertEqual(media_type, "application/soap+xml")
        self.assertIn('<Done xmlns="urn:journal" cpr="0101010000" />', text)

    def test_an_attachment_is_read_byte_for_byte(self) -> None:
        scan = bytes(range(256)) + b"\r\n\n\r"
        package = b"--part\r\n\r\n%b\r\n--part\r\nContent-ID: <scan>\r\n\r\n%b\r\n--part--\r\n" % (SOAP_1_2, scan)
        text = answer('multipart/related; boundary="part"', package, None)[1]
        self.assertIn(f'size="{len(scan)}" sha256="{hashlib.sha256(scan).hexdigest()}"', text)
