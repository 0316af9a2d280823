"""The chart against Kubernetes' own API server, scheduler and controllers."""

from base64 import b64encode
from pathlib import Path

import pytest

from sonorant.services import SERVICES
from tests.deployment.chart import EVERYTHING, container_of, values
from tests.deployment.cluster import ApiError, Cluster
from tests.deployment.release import LARGE, SMALL, Release
from tests.trainers import until

# What `helm package` made of the chart as it was released.
RELEASED = Path(__file__).with_name("sonorant-0.1.0.tgz")
S3 = values(store={"s3": {"url": "s3://bucket", "endpoint": "http://127.0.0.1:1"}})
CLAIM = "sonorant-store"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.start()
        yield cluster


@pytest.fixture
def release(cluster):
    return Release(cluster)


def tags(pods):
    return [container_of(pod)["image"].partition(":")[2] for pod in pods]


def claim_id(release):
    return release.call("GET", f"persistentvolumeclaims/{CLAIM}")["metadata"]["uid"]


def pods_behind(release, service):
    slices = release.all(f"endpointslices?labelSelector=kubernetes.io/service-name={service}")
    return {end["targetRef"]["name"] for one in slices.values() for end in one["endpoints"] or ()}


def test_the_default_installs_upgrades_and_rolls_back_on_the_documented_node(release):
    release.add_node(SMALL)
    release.add_volume(CLAIM)
    [pod] = release.deploy()
    assert len(release.all("jobs")) == 2
    for server in ("all", *SERVICES):
        for service in (f"sonorant-{server}", f"sonorant-{server}-headless"):
            until(lambda name=service: pods_behind(release, name) == {pod["metadata"]["name"]})
    assert release.helm("test").returncode == 0
    tokens, claim = release.tokens(), claim_id(release)
    assert tokens["use"] != tokens["manage"]

    assert tags(release.deploy("--set=image.tag=next")) == ["next"]
    assert release.tokens() == tokens

    # A rollback brings back no revoked token, and neither does a new install.
    tokens["tokens"] = "use a-token-in-place-of-the-others\n"
    data = {"tokens": b64encode(tokens["tokens"].encode()).decode()}
    release.call("PATCH", "secrets/sonorant-tokens", {"data": data})
    assert tags(release.settle(release.helm("rollback", "1"))) == ["0.1.0"]
    assert release.settle(release.helm("uninstall")) == []
    assert len(release.deploy()) == 1
    assert (release.tokens(), claim_id(release)) == (tokens, claim)


@pytest.mark.parametrize("server_side", ["true", "false"], ids=["as Helm 4", "as Helm 3"])
def test_the_released_chart_upgrades_and_comes_back_with_its_claim(release, server_side):
    release.add_node(SMALL)
    release.add_volume(CLAIM)
    assert len(release.deploy(f"--server-side={server_side}", chart=RELEASED)) == 4
    claim, services = claim_id(release), release.all("services")

    assert "--reset-then-reuse-values" in release.attempt("--reuse-values").stderr
    [pod] = release.deploy("--reset-then-reuse-values", "--set=image.tag=next")
    assert "--tokens=/etc/sonorant/tokens/tokens" in container_of(pod)["args"]
    assert release.tokens()["use"]
    for name, service in services.items():
        assert release.all("services")[name]["spec"]["clusterIP"] == service["spec"]["clusterIP"]
        until(lambda name=name: pods_behind(release, name) == {pod["metadata"]["name"]})

    assert tags(release.settle(release.helm("rollback", "1"))) == ["0.1.0"] * 4
    assert claim_id(release) == claim


def test_replicas_on_one_nodes_volume_stay_together_and_its_claim_is_guarded(release):
    for room in (LARGE, LARGE, {**SMALL, "cpu": "500m"}):
        release.add_node(room)
    release.add_volume(CLAIM)
    assert len(release.deploy("--set=defaults.replicas=3")) == 3
    assert len({pod["spec"]["nodeName"] for pod in release.all("pods").values()}) == 1

    for change in ("accessMode=ReadWriteMany", "size=1Gi", "storageClass=fast"):
        complaint = release.attempt(f"--set=store.volume.{change}").stderr
        assert f"store.volume.{change.partition('=')[0]}: " in complaint
    assert list(release.all("deployments")) == ["sonorant-all"]


def test_a_shared_store_splits_and_spreads_the_servers_and_a_drain_takes_one_at_a_time(release):
    nodes = {release.add_node(LARGE) for _ in range(2)}
    pods = release.deploy(S3, "--set=servers.recognizer.replicas=2")
    assert {pod["spec"]["nodeName"] for pod in pods} == nodes
    assert "sonorant-trainer" in release.all("deployments")

    for node in nodes:
        release.cluster.call("PATCH", f"nodes/{node}", {"spec": {"unschedulable": True}})

    def evict(name):
        eviction = {"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": name}}
        try:
            return release.call("POST", f"pods/{name}/eviction", eviction)
        except ApiError as error:
            if "disruption budget" not in str(error):
                raise

    first, second = (name for name in release.all("pods") if "recognizer" in name)
    until(lambda: evict(first))
    assert not evict(second)


@pytest.mark.parametrize("server_side", ["true", "false"], ids=["as Helm 4", "as Helm 3"])
def test_an_autoscaler_takes_over_the_replicas_as_they_are(release, server_side):
    release.add_node(LARGE)
    flags = [S3, f"--server-side={server_side}", values(layout="combined", models={"pull": []})]

    def names(pods):
        return {pod["metadata"]["name"] for pod in pods}

    def autoscaled(least):
        return values(defaults={"autoscaling": {"enabled": True, "minReplicas": least}})

    five = names(release.deploy(*flags, "--set=defaults.replicas=5"))
    assert len(five) == 5
    assert names(release.deploy(*flags, autoscaled(2))) == five
    release.deploy(*flags, autoscaled(6))
    until(lambda: len(release.servers()) == 6)
    assert len(release.deploy(*flags, autoscaled(2))) == 6


def test_every_option_is_accepted(release):
    """The custom kinds are defined without their schemas."""
    for group, kind in (
        ("gateway.networking.k8s.io", "GRPCRoute"),
        ("gateway.networking.k8s.io", "HTTPRoute"),
        ("monitoring.coreos.com", "ServiceMonitor"),
    ):
        anything = {"type": "object", "x-kubernetes-preserve-unknown-fields": True}
        version = {"name": "v1", "served": True, "storage": True}
        definition = {
            "metadata": {
                "name": f"{kind.lower()}s.{group}",
                "annotations": {"api-approved.kubernetes.io": "unapproved, for a test"},
            },
            "spec": {
                "group": group,
                "scope": "Namespaced",
                "names": {"kind": kind, "plural": f"{kind.lower()}s"},
                "versions": [version | {"schema": {"openAPIV3Schema": anything}}],
            },
        }
        release.cluster.call("POST", "customresourcedefinitions", definition)
    release.cluster.call("POST", "priorityclasses", {"metadata": {"name": "high"}, "value": 1})
    release.add_node(LARGE)
    release.add_volume("voice-store", "ReadWriteMany", storageClassName="shared")
    release.add_volume("recordings")
    spec = {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": "1Gi"}}}
    claim = {"metadata": {"name": "recordings"}, "spec": spec}
    release.call("POST", "persistentvolumeclaims", claim)

    release.deploy(EVERYTHING)
    until(lambda: len(release.servers()) == 2 * len(release.all("deployments")))
    assert len(release.all("jobs")) == 2
    assert "voice-tokens" not in release.all("secrets")


def test_odd_names_and_resources_are_accepted(cluster):
    release = Release(cluster, "1speech")
    release.add_node(LARGE)
    resources = {"requests": {"cpu": 3}, "limits": {"memory": None}}
    [pod] = release.deploy(S3, values(layout="combined", defaults={"resources": resources}))
    assert container_of(pod)["resources"]["limits"] == {"cpu": "3"}
    assert "sonorant-1speech-recognizer" in release.all("services")
