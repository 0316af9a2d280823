"""Recognition with Whisper: speech → windows → words → checks against the sound → word times."""

from sonorant.recognition.whisper._engine import WhisperEngine

__all__ = ["WhisperEngine"]
