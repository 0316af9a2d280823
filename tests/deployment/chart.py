"""The chart, as the real Helm renders it."""

import json
from pathlib import Path

import yaml

from tests import toolchains

ROOT = Path(__file__).resolve().parents[2]
CHART = ROOT / "helm/sonorant"
IMAGE = "--set=image.repository=registry.example/sonorant"
EVERYTHING = f"--values={Path(__file__).with_name('everything.yaml')}"


def helm(*arguments):
    toolchains.need("helm")
    return toolchains.finish(toolchains.start("helm", *arguments))


def values(**settings):
    return f"--set-json={json.dumps(settings)}"


def render(*flags, release="speech"):
    """The objects, by kind and then by name."""
    done = helm("template", release, CHART, "--namespace=audio", IMAGE, *flags)
    assert done.returncode == 0, done.stderr
    objects = {}
    for found in filter(None, yaml.load_all(done.stdout, yaml.CSafeLoader)):
        named = objects.setdefault(found["kind"], {})
        assert found["metadata"]["name"] not in named
        named[found["metadata"]["name"]] = found
    return objects


def workloads(objects):
    return objects["Deployment"] | objects["Pod"] | objects.get("Job", {})


def pod_of(found):
    return found["spec"].get("template", found)


def container_of(found):
    [container] = pod_of(found)["spec"]["containers"]
    return container


def selected(objects, selector):
    """The names of the Deployments, Jobs and Pods that a label selector finds."""

    def matches(labels):
        return selector["matchLabels"].items() <= labels.items() and all(
            (labels.get(rule["key"]) in rule["values"]) == (rule["operator"] == "In")
            for rule in selector.get("matchExpressions", ())
        )

    candidates = workloads(objects)
    return {name for name, one in candidates.items() if matches(pod_of(one)["metadata"]["labels"])}
