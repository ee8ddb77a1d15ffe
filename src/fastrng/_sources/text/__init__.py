"""Text, read along one forward path: bytes, records, fields, values, layout. See `steps`."""
