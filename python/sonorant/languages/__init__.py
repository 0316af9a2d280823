"""Language packs: everything Sonorant knows about a language, as data."""

from sonorant.languages._pack import Language, bundled_languages, load_language

__all__ = ["Language", "bundled_languages", "load_language"]
