"""One small file of each text format. All but the last three hold max a + 2b + 3c + 5ab + bc, 2a + 3b + 4c <= 5."""

SAMPLES = {
    "billionnet-soutif": "three\n3\n1 2 3\n5 0\n1\n\n0\n5\n2 3 4\n\nComments\n",
    "edge-list": "3 5 int\n0 0 1\n1 1 2\n2 2 3\n0 1 5\n1 2 1\n2 3 4\n5 9\n",
    "json": '{"Q": [[1, 5, 0], [0, 2, 1], [0, 0, 3]], "A": [[2, 3, 4]], "b": [5], "labels": ["a", "b", "c"]}\n',
    "opb": "* #variable= 3 #constraint= 1\nmax: +1 x1 +2 x2 +3 x3\n +5 x1 x2 +1 x2 x3 ;\n-2 x1 -3 x2 +4 ~x3 >= -1;\n",
    "lp": "\\ three\nMaximize\n obj: a + 2 b + 3 c + [ 10 a * b + 2 b * c ] / 2\nSubject To\n"
    " w: 2 a + 3 b + 4 c <= 5\nBinaries\n a b c\nEnd\n",
    "mps": "NAME three\nOBJSENSE\n MAX\nROWS\n N obj\n L w\nCOLUMNS\n a obj 1 w 2\n b obj 2 w 3\n c obj 3 w 4\n"
    "RHS\n R w 5\nBOUNDS\n BV B a\n BV B b\n BV B c\nQUADOBJ\n a b 5\n b c 1\nENDATA\n",
    "qplib": "three\nQBL\nmaximize\n3 # variables\n1\n2\n2 1 10\n3 2 2\n1\n2\n2 2\n3 3\n0\n3\n1 1 2\n1 2 3\n1 3 4\n"
    "1e30\n-1e30\n0\n5\n0\n0\n0\n0\n0\n0\n0\n0\n0\n",
    "k-cluster": "4 3 4\n1 2 0.5\n1 3 0.5\n2 3 0.5\n3 4 0.5\n",
    "box-qp": "2\n1 -2\n4 6\n6 -8\n",
    "qmkpy": "two bags\n3\n2\n\n1\t2\t3\n5\t0\n1\n\n2\t3\t4\n\n5\t4\n",
}
FULL_LP = (
    "Maximize\n obj: 3 b - x + 2 Constant + [ 4 b * x - y ^ 2 ] / 2 + 1\nSubject To\n r: -1 <= x + y <= 5\n"
    " q: x + [ b * y ] >= 0\n i: b = 1 -> x + y <= 2\n t: x + 2 y = S1\nUser Cuts\n x <= 9\n"
    "Bounds\n 2 <= x <= 4\n y free\n Constant = 1\nBinaries\n b\nGenerals\n y\nSemis\n x\n"
    "SOS\n s: S2:: b:1 x:2 y:3\nEnd\n"
)
FULL_MPS = (
    "NAME full\nOBJNAME obj\nROWS\n N obj\n E r\n G q\nLAZYCONS\n L i\nCOLUMNS\n m 'MARKER' 'INTORG'\n b obj 3\n"
    " y r 1 i 1\n m 'MARKER' 'INTEND'\n x r 1 q 1\nRHS\n R r 5 obj 1\nRANGES\n R r -6\nBOUNDS\n FR B y\n LO B x 2\n"
    " SC B x 4\nSOS\n S2 s\n b 1\n x 2\n y 3\nQUADOBJ\n b x 2\nQCMATRIX q\n b y 1\n y b 1\n"
    "INDICATORS\n IF i b 1\nENDATA\n"
)
ITEMS = "item,weight,profit\n007,2,1\nNA,3,2.5\nZürich,4,3\n"
PAIRS = "first,second,profit\n007,NA,5\nZürich,NA,1\n"
MATRIX = ",007,NA,Zürich\n007,0,5,0\nNA,5,0,1\nZürich,0,1,0\n"


def saved(folder, content, name="problem"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name
