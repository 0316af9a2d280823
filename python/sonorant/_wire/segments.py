from sonorant._wire.recognition import decode_segment

__all__ = ["decode_segment"]
