"""Kinds of picture. Each is made from plain arrays, and has a caption that says what they show.

Making one is cheap, and needs no matplotlib; only drawing it does.
"""
