"""Voice commands in any language, from a few recordings of each.

model = enroll({"lights on": ["on-1.wav", "on-2.wav", "on-3.wav"], ...})
CommandRecognizer(model).transcribe(audio).text  # empty if no command was spoken
CommandSpotter(model).spot(audio)  # commands among other speech
"""

from sonorant.commands._endpoints import find_speech
from sonorant.commands._engine import TemplateEngine
from sonorant.commands._model import CommandModel, enroll
from sonorant.commands._recognizer import CommandRecognizer
from sonorant.commands._report import EnrolledCommand, EnrollmentReport, TakeProblem
from sonorant.commands._spotter import CommandSpotter
from sonorant.commands._takes import Recordings

__all__ = [
    "CommandModel",
    "CommandRecognizer",
    "CommandSpotter",
    "EnrolledCommand",
    "EnrollmentReport",
    "Recordings",
    "TakeProblem",
    "TemplateEngine",
    "enroll",
    "find_speech",
]
