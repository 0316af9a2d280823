"""What a server can be asked to train, and what it tells of its jobs and its store.

A task describes one training. It runs in this process, or `TrainerClient` sends it to a server:

    task = AcousticTask(corpus="recordings/", language="ru")
    task.run("russian")
    client.trainer.wait(client.trainer.start("russian", task).id)

The server's side is `sonorant.jobs.scheduler`.
"""

from sonorant.jobs._command_tasks import EnrollmentTask
from sonorant.jobs._results import Job, JobState, StoredCorpus, StoredModel
from sonorant.jobs._speech_tasks import AcousticTask, AdaptationTask, EventsTask
from sonorant.jobs._task import (
    Role,
    ServerData,
    ServerModel,
    Source,
    Task,
    restore_task,
    task_types,
)
from sonorant.jobs._text_tasks import (
    DiacriticsTask,
    G2PTask,
    LanguageModelTask,
    StressTask,
    SyllablesTask,
)
from sonorant.jobs._voice_tasks import VoiceTask

__all__ = [
    "AcousticTask",
    "AdaptationTask",
    "DiacriticsTask",
    "EnrollmentTask",
    "EventsTask",
    "G2PTask",
    "Job",
    "JobState",
    "LanguageModelTask",
    "Role",
    "ServerData",
    "ServerModel",
    "Source",
    "StoredCorpus",
    "StoredModel",
    "StressTask",
    "SyllablesTask",
    "Task",
    "VoiceTask",
    "restore_task",
    "task_types",
]
