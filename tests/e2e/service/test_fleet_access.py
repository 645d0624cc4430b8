"""How a daemon proves itself to NATS, and checks that the server is the one it was told of."""

import base64
import binascii
import json
import subprocess

import pytest
from checker.daemon import eventually
from checker.fleet import await_ready
from checker.nats import cluster
from checker.workloads import small

SECRET = "hush-7c41"
DEBUG = ("--log-level", "debug")


def said_by(daemon):
    """All that a daemon gives away, once it has tried a job."""
    replies = [daemon.call("job.submit", problem=small()), daemon.call("server.info")]
    pages = [daemon.send(route).read().decode() for route in ("/readyz", "/metrics")]
    return json.dumps(replies) + "".join(pages) + daemon.log()


def assert_works(daemon):
    await_ready(daemon)
    job = daemon.result("job.submit", problem=small())["job"]
    assert daemon.result("job.get", job=job, wait=60)["status"] == "optimal"


def assert_refused(daemon, reason):
    eventually(lambda: reason in daemon.send("/readyz").read().decode())
    assert daemon.call("job.submit", problem=small())["error"]["code"] == -32002
    eventually(lambda: reason in daemon.call("job.submit", problem=small())["error"]["message"])


def written(path, text):
    path.write_text(text)
    return str(path)


@pytest.mark.parametrize(
    ("rule", "credentials"),
    [(f'user: ann, password: "{SECRET}"', f"ann:{SECRET}"), (f'token: "{SECRET}"', SECRET)],
    ids=["password", "token"],
)
def test_a_password_or_a_token_is_sent_and_never_shown(join, tmp_path, rule, credentials):
    with cluster(tmp_path, size=1, config=f"authorization {{ {rule} }}") as (server,):

        def in_file_and_in_url(text):
            file = written(tmp_path / "credentials", f"{text}\r\n")
            return [
                join(*DEBUG, "--nats-credentials", file, url=server.url),
                join(*DEBUG, url=server.url.replace("//", f"//{text}@")),
            ]

        right, wrong = in_file_and_in_url(credentials), in_file_and_in_url(f"{credentials}x")
        for daemon in right:
            assert_works(daemon)
        for daemon in [*wrong, join(url=server.url)]:
            assert_refused(daemon, "refused the credentials")
        assert not any(SECRET in said_by(daemon) for daemon in right + wrong)


def test_the_subjects_that_the_manual_lists_are_enough_and_a_forbidden_one_is_logged(join, fleet, tmp_path):
    needed = [f"{fleet.name}.>", "$JS.API.>", "$JS.ACK.>", "_INBOX.>"]
    users = [
        {"user": name, "password": "p", "permissions": {"publish": subjects, "subscribe": subjects}}
        for name, subjects in [("enough", needed), ("short", needed[1:])]
    ]
    with cluster(tmp_path, size=1, config=f"authorization {{ users: {json.dumps(users)} }}") as (server,):
        short = join(url=server.url.replace("//", "//short:p@"))
        eventually(lambda: "NATS forbids a subject" in short.log())
        assert short.send("/readyz").status == 503
        enough = join(url=server.url.replace("//", "//enough:p@"))
        assert_works(enough)
        assert "forbids" not in enough.log()


def test_a_daemon_that_was_turned_away_comes_back_when_it_is_let_in(join, tmp_path):
    def let_in(token):
        server.kill()
        server.configure(f'authorization {{ token: "{token}" }}')
        server.start()

    with cluster(tmp_path, size=1) as (server,):
        daemon = join(url=server.url.replace("//", f"//{SECRET}@"))
        assert_works(daemon)
        let_in("another")
        assert_refused(daemon, "refused the credentials")
        let_in(SECRET)
        assert_works(daemon)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--nats", f"nats://ann:{SECRET}@127.0.0.1:1"], 0, "nats = nats://***@127.0.0.1:1\n"),
        (["--nats", f"127.0.0.1:1, ann:{SECRET}@127.0.0.1:2"], 0, "nats = 127.0.0.1:1, ***@127.0.0.1:2\n"),
        (["--nats", f"nats://ann:a@{SECRET}@127.0.0.1:1"], 2, "goes in nats_credentials"),
        (["--nats", f"nats://ann:{SECRET},b@127.0.0.1:1"], 2, "URL 1 of nats"),
        (["--nats", "127.0.0.1:1", "--nats-credentials", "/dev/null"], 2, "is empty"),
        (["--nats", "127.0.0.1:1", "--nats-credentials", "missing"], 2, "nats_credentials: missing: No such"),
        (["--nats", "127.0.0.1:1", "--nats-ca", "/dev/null"], 2, "nats_ca: cannot read"),
        (["--nats", "127.0.0.1:1", "--nats-cert", "/dev/null"], 2, "must be set together"),
        (["--nats", "127.0.0.1:1", "--nats-fleet", "a.b"], 2, "nats_fleet must be"),
        (["--workers", "0"], 2, "unless nats is set"),
    ],
)
def test_the_check_reads_the_fleets_settings_and_hides_passwords(exe, flags, status, words):
    done = subprocess.run([exe, "serve", "--check", *flags], text=True, capture_output=True)
    printed = done.stdout + done.stderr
    assert done.returncode == status and words in printed and SECRET not in printed


# ---- TLS ----


def certify(folder, name, names):
    """A certificate that is its own authority, and its key."""
    cert, key = str(folder / f"{name}.pem"), str(folder / f"{name}-key.pem")
    new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key]
    subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName={names}"]
    subprocess.run(["openssl", "req", "-x509", *new_key, *subject, "-out", cert], check=True)
    return cert, key


@pytest.mark.parametrize(("names", "host"), [("DNS:localhost", "localhost"), ("IP:127.0.0.1", "127.0.0.1")])
def test_tls_checks_the_server_and_shows_the_daemons_certificate(join, tmp_path, names, host):
    cert, key = certify(tmp_path, "server", names)
    own, own_key = certify(tmp_path, "daemon", "DNS:daemon")
    config = f'tls {{ cert_file: "{cert}", key_file: "{key}", ca_file: "{own}", verify: true, timeout: 30 }}'
    with cluster(tmp_path, size=1, config=config) as (server,):
        url, identity = f"tls://{host}:{server.port}", ("--nats-cert", own, "--nats-key", own_key)
        assert_works(join("--nats-ca", cert, *identity, url=url))
        for authority in [("--nats-ca", own), ()]:
            assert_refused(join(*authority, *identity, url=url), "TLS handshake failed")
        assert_refused(join("--nats-ca", cert, url=url), "nats_cert")


def test_tls_refuses_a_server_of_another_name_or_with_no_tls(join, nats, tmp_path):
    cert, key = certify(tmp_path, "server", "DNS:elsewhere.invalid")
    with cluster(tmp_path, size=1, config=f'tls {{ cert_file: "{cert}", key_file: "{key}" }}') as (server,):
        for host in ("localhost", "127.0.0.1"):
            assert_refused(join("--nats-ca", cert, url=f"tls://{host}:{server.port}"), "TLS handshake failed")
    assert_refused(join(url=nats.url.replace("nats:", "tls:")), "does not offer TLS")


# ---- NATS's own credentials: a chain of JWTs from an operator through an account to a user ----


class Nkey:
    """An Ed25519 key in NATS's spelling, whose first letter gives its role."""

    def __init__(self, folder, role):
        self.file, letter = folder / f"{role}.der", ord(role[0].upper()) - ord("A")
        self.openssl("genpkey", "-algorithm", "ed25519", "-outform", "DER", "-out", self.file)
        public = self.openssl("pkey", "-in", self.file, "-pubout", "-outform", "DER")
        self.public = self.spell(bytes([letter << 3]) + public[-32:])
        seed = (ord("S") - ord("A")) << 11 | letter << 6
        self.seed = self.spell(seed.to_bytes(2, "big") + self.file.read_bytes()[-32:])

    @staticmethod
    def openssl(*words):
        return subprocess.check_output(["openssl", *words])

    @staticmethod
    def spell(raw):
        return base64.b32encode(raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")).decode().rstrip("=")

    def vouch_for(self, subject, kind, **claims):
        def encode(raw):
            return base64.urlsafe_b64encode(raw).decode().rstrip("=")

        body = {"iss": self.public, "sub": subject.public, "nats": {"type": kind, "version": 2, **claims}}
        text = ".".join(encode(json.dumps(p).encode()) for p in ({"typ": "JWT", "alg": "ed25519-nkey"}, body))
        message = written(self.file.with_suffix(".txt"), text)
        signature = self.openssl("pkeyutl", "-sign", "-rawin", "-inkey", self.file, "-in", message)
        return f"{text}.{encode(signature)}"


def test_a_file_of_nats_credentials_is_taken(join, tmp_path):
    roles = ("operator", "account", "account-of-the-system", "user")
    operator, account, system, user = (Nkey(tmp_path, role) for role in roles)
    unlimited = dict.fromkeys(["subs", "data", "payload"], -1)
    limits = {**unlimited, **dict.fromkeys(["conn", "disk_storage", "streams", "consumer"], -1)}
    accounts = {
        account.public: operator.vouch_for(account, "account", limits=limits),
        system.public: operator.vouch_for(system, "account"),
    }
    config = f"""operator: {operator.vouch_for(operator, "operator")}
        system_account: {system.public}
        resolver: MEMORY
        resolver_preload: {json.dumps(accounts)}
    """
    parts = {"NATS USER JWT": account.vouch_for(user, "user", **unlimited), "USER NKEY SEED": user.seed}
    text = "".join(
        f"-----BEGIN {name}-----\n{part}\n------END {name}------\n\n" for name, part in parts.items()
    )
    with cluster(tmp_path, size=1, config=config) as (server,):
        daemon = join(*DEBUG, "--nats-credentials", written(tmp_path / "user.creds", text), url=server.url)
        assert_works(daemon)
        assert user.seed not in said_by(daemon)
        assert_refused(join(url=server.url), "refused the credentials")
