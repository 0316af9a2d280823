"""Kubernetes' real control plane on loopback, with a stand-in for the nodes' kubelets.

Objects are validated, admitted, scheduled, rolled out and scaled for real. No container runs: a
server's pod is reported ready once it has a node, and any other pod as having succeeded.
"""

import json
import secrets
import socket
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress
from http.client import HTTPSConnection
from urllib.parse import quote

import trustme

from scripts.toolchains import environment
from tests import toolchains
from tests.trainers import until

_CONTROLLERS = (
    "deployment,replicaset,job,disruption,horizontalpodautoscaling,endpointslice,"
    "persistentvolume-binder,pvc-protection,garbagecollector"
)
_GROUPS = {
    "deployments": "apis/apps/v1",
    "jobs": "apis/batch/v1",
    "endpointslices": "apis/discovery.k8s.io/v1",
    "customresourcedefinitions": "apis/apiextensions.k8s.io/v1",
    "priorityclasses": "apis/scheduling.k8s.io/v1",
}


class ApiError(Exception):
    """Its arguments are the HTTP status and the message."""


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        toolchains.need("kubernetes")
        self.kubeconfig = folder / "kubeconfig"
        self._folder = folder
        self._token = secrets.token_hex()
        self._processes = {}

    def start(self):
        etcd, peers, self._port = _free_ports(3)
        self._write_credentials()
        etcd, peers = f"http://127.0.0.1:{etcd}", f"http://127.0.0.1:{peers}"
        self._spawn(
            f"etcd --data-dir=etcd --unsafe-no-fsync --initial-cluster=default={peers} "
            f"--listen-client-urls={etcd} --advertise-client-urls={etcd} "
            f"--listen-peer-urls={peers} --initial-advertise-peer-urls={peers}"
        )
        self._spawn(
            f"kube-apiserver --etcd-servers={etcd} --secure-port={self._port} "
            "--bind-address=127.0.0.1 --advertise-address=127.0.0.1 "
            "--endpoint-reconciler-type=none --service-cluster-ip-range=10.96.0.0/16 "
            "--tls-cert-file=cert.pem --tls-private-key-file=key.pem --token-auth-file=tokens "
            "--service-account-key-file=key.pem --service-account-signing-key-file=key.pem "
            "--service-account-issuer=test --disable-admission-plugins=TaintNodesByCondition"
        )
        until(self._is_ready)
        shared = "--kubeconfig=kubeconfig --secure-port=0 --leader-elect=false --kube-api-qps=500"
        self._spawn(f"kube-scheduler {shared}")
        self._spawn(
            f"kube-controller-manager {shared} --controllers={_CONTROLLERS} "
            "--flex-volume-plugin-dir=plugins --horizontal-pod-autoscaler-sync-period=200ms"
        )
        stop = threading.Event()
        kubelet = threading.Thread(target=self._act_as_kubelet, args=[stop])
        kubelet.start()
        self.callback(kubelet.join)
        self.callback(stop.set)

    def call(self, method, resource, body=None, *, namespace=None):
        """`resource` is a path such as `pods`, `pods/NAME` or `pods/NAME/status`."""
        group = _GROUPS.get(resource.partition("/")[0].partition("?")[0], "api/v1")
        path = f"/{group}/namespaces/{namespace}" if namespace else f"/{group}"
        return json.loads(self._request(method, f"{path}/{resource}", body))

    def _request(self, method, path, body=None):
        kind = "application/merge-patch+json" if method == "PATCH" else "application/json"
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": kind}
        connection = HTTPSConnection("127.0.0.1", self._port, context=self._tls, timeout=120)
        try:
            connection.request(method, path, body and json.dumps(body), headers)
            response = connection.getresponse()
            content = response.read()
        finally:
            connection.close()
        if response.status >= 400:
            raise ApiError(response.status, content.decode())
        return content

    def _is_ready(self):
        for name, process in self._processes.items():
            assert process.poll() is None, (self._folder / f"{name}.log").read_text()[-2000:]
        with suppress(OSError, ApiError):
            return self._request("GET", "/readyz")

    def _act_as_kubelet(self, stop):
        placed = quote("spec.nodeName!=")
        while not stop.wait(0.1):
            for pod in self.call("GET", f"pods?fieldSelector={placed}")["items"]:
                with suppress(ApiError):  # The pod has gone meanwhile.
                    self._advance(pod)

    def _advance(self, pod):
        about = pod["metadata"]
        path, namespace = f"pods/{about['name']}", about["namespace"]
        if about.get("deletionTimestamp"):
            self.call("DELETE", f"{path}?gracePeriodSeconds=0", namespace=namespace)
        elif pod["status"]["phase"] == "Pending":
            status = {"phase": "Succeeded"}
            if pod["spec"]["restartPolicy"] == "Always":
                ready = [{"type": "Ready", "status": "True"}]
                status = {"phase": "Running", "conditions": ready, "podIP": "192.0.2.1"}
            self.call("PATCH", f"{path}/status", {"status": status}, namespace=namespace)

    def _write_credentials(self):
        authority = trustme.CA()
        identity = authority.issue_cert("127.0.0.1")
        authority.cert_pem.write_to_path(ca := self._folder / "ca.pem")
        identity.cert_chain_pems[0].write_to_path(self._folder / "cert.pem")
        identity.private_key_pem.write_to_path(self._folder / "key.pem")
        (self._folder / "tokens").write_text(f"{self._token},admin,admin,system:masters\n")
        self._tls = ssl.create_default_context(cafile=ca)
        server = {"server": f"https://127.0.0.1:{self._port}", "certificate-authority": str(ca)}
        config = {
            "clusters": [{"name": "test", "cluster": server}],
            "users": [{"name": "test", "user": {"token": self._token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
            "current-context": "test",
        }
        self.kubeconfig.write_text(json.dumps(config))

    def _spawn(self, command):
        name, *_ = words = command.split()
        # With nothing else of the environment, none of them can find another cluster or a proxy.
        variables = {"PATH": environment()["PATH"], "HOME": str(self._folder), "GOGC": "400"}
        with (self._folder / f"{name}.log").open("wb") as log:
            process = subprocess.Popen(
                words, cwd=self._folder, env=variables, stdout=log, stderr=log
            )
        self._processes[name] = self.enter_context(process)
        self.callback(process.kill)


def _free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [each.getsockname()[1] for each in sockets]
