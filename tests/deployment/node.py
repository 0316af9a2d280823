"""Runs rendered manifests as processes, changing nothing but their paths, ports and host."""

import os
import re
import subprocess
from base64 import b64decode
from contextlib import ExitStack

from tests.deployment import image
from tests.deployment.chart import container_of, pod_of, selected, workloads
from tests.serving import SONORANT, Server


class Node(ExitStack):
    """`secrets` holds the keys and contents of each Secret that the chart does not make."""

    def __init__(self, objects, folder, secrets=None):
        super().__init__()
        self.servers = {}
        self._objects = objects
        self._folder = folder
        self.secrets = dict(secrets or {})
        for name, secret in objects.get("Secret", {}).items():
            self.secrets[name] = {key: b64decode(value) for key, value in secret["data"].items()}

    def start(self, *names):
        """Start one pod of each of these Deployments, and wait until all are ready."""
        for name in names:
            self.servers[name] = self._spawn(name)
        for name in names:
            server = self.servers[name]
            assert server.process.stdout.readline(), server.log_file.read_text()

    def address(self, service, port):
        """Where a port of a Service leads."""
        spec = self._objects["Service"][service]["spec"]
        [name] = selected(self._objects, {"matchLabels": spec["selector"]})
        [target] = (item["targetPort"] for item in spec["ports"] if item["port"] == port)
        ports = container_of(self._objects["Deployment"][name])["ports"]
        [number] = (item["containerPort"] for item in ports if item["name"] == target)
        return self.pod_address(name, number)

    def pod_address(self, name, port):
        """Where the server listens in place of a port that it was told to listen on."""
        arguments = " ".join(container_of(self._objects["Deployment"][name])["args"])
        purpose = re.search(rf"--(?:(\w+)-)?port={port}\b", arguments)[1] or "grpc"
        return self.servers[name].address_of(purpose)

    def run(self, name, **more_variables):
        """Run a Job, or a pod of the chart's tests, to its end."""

        def resolve(match):
            return f"--server={self.address(match[1], int(match[2]))}"

        command, variables = self._prepare(name, workloads(self._objects)[name])
        command = [re.sub(r"--server=(.*):(\d+)", resolve, word) for word in command]
        return subprocess.run(
            command, env=variables | more_variables, capture_output=True, text=True
        )

    def volume(self, claim):
        assert claim in self._objects["PersistentVolumeClaim"]
        return self._folder / "claims" / claim

    def _spawn(self, name):
        command, variables = self._prepare(name, self._objects["Deployment"][name])
        log_file = self._folder / f"{name}.log"
        with log_file.open("wb") as log:
            process = subprocess.Popen(
                command, env=variables, cwd="/", stdout=subprocess.PIPE, stderr=log
            )
        self.enter_context(process)
        self.callback(process.kill)
        return Server("", process, log_file)

    def _prepare(self, name, found):
        container = container_of(found)
        volumes = {volume["name"]: volume for volume in pod_of(found)["spec"].get("volumes", ())}
        mounts = {
            mount["mountPath"]: self._fill(name, volumes[mount["name"]])
            for mount in container.get("volumeMounts", ())
        }

        def localise(text):
            text = re.sub(r"(?<=port=)\d+$", "0", text).replace("0.0.0.0", "127.0.0.1")
            if not (match := re.fullmatch(r"(--[a-z-]+=)?(/.*)", text)):
                return text
            [mount] = (path for path in mounts if f"{match[2]}/".startswith(f"{path}/"))
            return f"{match[1] or ''}{mounts[mount]}{match[2].removeprefix(mount)}"

        # Only the two paths are this machine's, and stand for the installation in the image.
        variables = image.environment() | {
            name: os.environ[name] for name in ("PATH", "PYTHONPATH") if name in os.environ
        }
        for source in container.get("envFrom", ()):
            variables |= self.secrets[source["secretRef"]["name"]]
        variables |= {item["name"]: localise(item["value"]) for item in container.get("env", ())}
        program, *arguments = *container.get("command", image.entrypoint()), *container["args"]
        assert program == "sonorant"
        return [*SONORANT, *map(localise, arguments)], variables

    def _fill(self, pod, volume):
        folder = self._folder / pod / volume["name"]
        if claim := volume.get("persistentVolumeClaim"):
            folder = self.volume(claim["claimName"])
            (folder / "lost+found").mkdir(parents=True, exist_ok=True)
        folder.mkdir(parents=True, exist_ok=True)
        if secret := volume.get("secret"):
            data = self.secrets[secret["secretName"]]
            for item in secret.get("items") or [{"key": key, "path": key} for key in data]:
                (folder / item["path"]).write_bytes(data[item["key"]])
        return folder
