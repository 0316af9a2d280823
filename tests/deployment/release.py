"""A release of the chart in a `Cluster`, with a namespace and nodes of its own."""

import secrets
import time
from base64 import b64decode

from tests import toolchains
from tests.deployment.chart import CHART, IMAGE

# What the manual asks for.
SMALL = {"cpu": "2", "memory": "3Gi", "pods": "110"}
LARGE = {"cpu": "32", "memory": "64Gi", "pods": "110"}


class Release:
    """Its namespace enforces the restricted Pod Security Standard."""

    def __init__(self, cluster, name="sonorant"):
        toolchains.need("helm")
        self.cluster, self.name = cluster, name
        self.namespace = f"test-{secrets.token_hex(4)}"
        labels = {
            f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")
        }
        cluster.call("POST", "namespaces", {"metadata": {"name": self.namespace, "labels": labels}})

    def call(self, method, resource, body=None):
        return self.cluster.call(method, resource, body, namespace=self.namespace)

    def all(self, resource):
        return {each["metadata"]["name"]: each for each in self.call("GET", resource)["items"]}

    def add_node(self, room):
        name = f"{self.namespace}-{secrets.token_hex(4)}"
        labels = {"kubernetes.io/hostname": name, "kubernetes.io/arch": "amd64"}
        status = {"capacity": room, "allocatable": room}
        about = {"name": name, "labels": labels | {"pool": self.namespace}}
        self.cluster.call("POST", "nodes", {"metadata": about, "status": status})
        return name

    def add_volume(self, claim, mode="ReadWriteOnce", **more):
        """A volume that waits for the claim of this name."""
        spec = {
            "capacity": {"storage": "1Ti"},
            "accessModes": [mode],
            "claimRef": {"namespace": self.namespace, "name": claim},
            "csi": {"driver": "test.example", "volumeHandle": claim},
        }
        volume = {"metadata": {"name": f"{self.namespace}-{claim}"}, "spec": spec | more}
        self.cluster.call("POST", "persistentvolumes", volume)

    def helm(self, command, *arguments):
        place = f"--namespace={self.namespace}", "--qps=500"
        process = toolchains.start(
            "helm", command, self.name, *arguments, *place, KUBECONFIG=str(self.cluster.kubeconfig)
        )
        return toolchains.finish(process)

    def attempt(self, *flags, chart=CHART):
        """Install or upgrade."""
        own_nodes = f"--set=defaults.nodeSelector.pool={self.namespace}"
        return self.helm("upgrade", chart, "--install", IMAGE, own_nodes, *flags)

    def deploy(self, *flags, chart=CHART):
        return self.settle(self.attempt(*flags, chart=chart))

    def settle(self, done):
        """Wait until all that Helm asked for runs or has run. Returns the servers' pods."""
        assert done.returncode == 0, done.stderr
        assert "would violate PodSecurity" not in done.stderr
        deadline = time.monotonic() + 120
        while not self._is_settled():
            states = {name: pod["status"] for name, pod in self.all("pods").items()}
            assert time.monotonic() < deadline, states
            time.sleep(0.1)
        return self.servers()

    def servers(self):
        pods = self.all("pods").values()
        return [pod for pod in pods if pod["spec"]["restartPolicy"] == "Always"]

    def tokens(self):
        data = self.call("GET", f"secrets/{self.name}-tokens")["data"]
        return {key: b64decode(value).decode() for key, value in data.items()}

    def _is_settled(self):
        deployments = self.all("deployments").values()
        return (
            all(map(_is_rolled_out, deployments))
            and len(self.servers()) == sum(each["spec"]["replicas"] for each in deployments)
            and all(job["status"].get("succeeded") for job in self.all("jobs").values())
        )


def _is_rolled_out(deployment):
    status, wanted = deployment["status"], deployment["spec"]["replicas"]
    return status.get("observedGeneration") == deployment["metadata"]["generation"] and all(
        status.get(count, 0) == wanted for count in ("replicas", "updatedReplicas", "readyReplicas")
    )
