"""Files in, checked cells out. A file passes each stage once, in this order:

1. `sources` finds its bytes, in folders and archives too, and decodes them.
2. `formats` opens the bytes as sheets of text.
3. `layout` finds a sheet's tables, and the labels of each figure.
4. `meaning` says what the figures are, and reads them as numbers.
5. `checks` refuses figures that cannot be what they were taken for.
6. `cells` and `merge` lay them over those already held.

`labels` knows the words, for every stage. `files` and `delivery` lead a file through the stages.
"""
