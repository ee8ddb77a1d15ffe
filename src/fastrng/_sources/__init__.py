"""From any source to segments of bits. No test knows where its words came from."""
