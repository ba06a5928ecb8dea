"""One small chain, in pieces from which the tests of the readers build their files."""

import io

import openpyxl
from oracle import matrix

import numeric

P = matrix(".9 .1 0; .25 .5 .25; 0 .4 .6")
PLAIN, NAMED = ("1", "2", "3"), ("a", "b", "c")
ROWS = "a,.9,.1,0\nb,.25,.5,.25\nc,0,.4,.6\n"
BARE = ".9,.1,0\n.25,.5,.25\n0,.4,.6\n"
TRIPLES = "0 0 .9\n0 1 .1\n1 0 1/4\n1 1 .5\n1 2 .25 go\n2 1 .4\n2 2 .6\n"
EDGES = "a,a,.9\na,b,.1\nb,a,.25\nb,b,.5\nb,c,.25\nc,b,.4\nc,c,.6\n"
COORDINATES = "3 3 7\n1 1 .9\n1 2 .1\n2 1 .25\n2 2 .5\n2 3 .25\n3 2 .4\n3 3 .6\n"
MTX = "%%MatrixMarket matrix "


def read(text, **options):
    return numeric.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()
