"""What a running federation answers: its routes and metrics, and the JSON of the commands."""

import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

from command import SEGL, run

# The test centre's pages are for people, and may change.
ROUTES = {
    "sts": [
        "POST /sts/services/NewSecurityTokenService",
        "POST /sts/services/SecurityTokenService",
        "POST /sts/services/BST2SOSI",
        "POST /sts/services/Sosi2OIOSaml",
        "POST /sts/services/Bst2Idws",
        "POST /sts/services/JWT2Idws",
        "GET /sts/services/NewSecurityTokenService?wsdl",
        "GET /crls/issuing.crl",
    ],
    "gateway": ["POST /sosigw/service/sosigw", "POST /sosigw/proxy/soap-request", "GET /sosigw/service/sosigw?wsdl"],
    "guard": ["POST /level-3", "GET /prescriptions?wsdl"],
    "signer": ["POST /v1/sign", "POST /v1/certificate", "POST /v1/secret"],
    "testcentre": ["POST /services/level-4", "GET /services/prescriptions?wsdl"],
}
MONITORING = ["GET /health", "GET /ready", "GET /metrics"]
CARD = (
    "--key dev/user.pem --system Journal --cvr 22222222 --organisation Lægehuset --cpr 0101010000 --given-name Åse "
    "--surname Sørensen --role 7170 --authorisation-code J0184 --email aase@example.org --occupation Læge"
)


@contextmanager
def federation() -> Iterator[tuple[Path, dict[str, str]]]:
    """Its folder and each service's address, after one login."""
    with tempfile.TemporaryDirectory() as name:
        folder, addresses = Path(name), {}
        run("dev init dev", folder).check_returncode()
        up = [str(SEGL), "dev", "up", "dev", "--any-ports"]
        with subprocess.Popen(up, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as services:
            try:
                for line in services.stdout or []:
                    if " listening on http://" not in line:
                        break
                    addresses[line.split()[0]] = line.split("http://")[1].strip()
                sts = f"http://{addresses['sts']}/sts/services/NewSecurityTokenService"
                login = f"login --federation dev/federation.toml --sts {sts} --out card.xml {CARD}"
                run(login, folder).check_returncode()
                yield folder, addresses
            finally:
                services.terminate()


def ask(address: str, route: str) -> tuple[int, str]:
    connection = HTTPConnection(address, timeout=60)
    method, path = route.split()
    connection.request(method, path)
    answer = connection.getresponse()
    return answer.status, answer.read().decode(errors="replace")


def routes() -> Iterator[str]:
    with federation() as (_, addresses):
        for service, own in ROUTES.items():
            for route in own + MONITORING:
                if ask(addresses[service], route)[0] not in (404, 405):
                    yield f"{service}: {route}"
            metrics = ask(addresses[service], "GET /metrics")[1]
            for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", metrics, re.MULTILINE):
                yield f"{service}: metric {name} {kind}"


def paths(value: object, path: str) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from paths(inner, f"{path}[]")
    else:
        yield f"{path} {'null' if value is None else type(value).__name__}"


def json_fields() -> Iterator[str]:
    with federation() as (folder, addresses):
        (folder / "bad.xml").write_text("<definitions xmlns='http://schemas.xmlsoap.org/wsdl/'/>")
        system = run("card --key dev/sts.pem --system Journal --cvr 22222222 --organisation Lægehuset", folder)
        (folder / "system.xml").write_text(system.stdout, encoding="utf-8")
        run("dev token dev --out token.xml", folder)
        commands = {
            "verify": "--json --federation dev/federation.toml card.xml system.xml bad.xml",
            "lint": "--json bad.xml token.xml",
            "inspect": "--json token.xml",
            "check": f"--json --dev dev http://{addresses['testcentre']}/services/level-4",
            "wsdl check": "--json bad.xml",
            "signer list": "--json --config dev/signer.toml",
            "audit export": "dev/sts-audit.db dev/signer-audit.db",
        }
        for command, arguments in commands.items():
            for line in run(f"{command} {arguments}", folder).stdout.splitlines():
                yield from paths(json.loads(line), f"{command}: ")
