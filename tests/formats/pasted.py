"""One table of shifts for the lift 7, as people paste it."""

TABLE = [[(0,), (3,), (), (5,)], [(2,), (), (6,), (1,)], [(), (4,), (2,), (3,)]]

PASTED = {
    "C": "/* ours */\nconst int H[3][4] = {\n {0, 3, -1, 5}, // first\n {2, -1,\n 6, 1},\n {-1, 4, 2, 3},\n};\n",
    "flat C": "const short base[3][4] = {0, 3, -1, 5, 2, -1, 6, 1, -1, 4, 2, 3};\n",
    "Python": "H = np.array([[0, 3, None, 5], [2, None, 6, 1],  # two rows\n  [None, 4, 2, 3]])\n",
    "tuples": "BASE = ((0, 3, -1, 5), (2, -1, 6, 1), (-1, 4, 2, 3))\n",
    "printed NumPy": "[[ 0.  3. nan  5.]\n [ 2. nan  6.  1.]\n [nan  4.  2.  3.]]\n",
    "MATLAB": "B = [0 3 Inf 5; 2 Inf ...\n 6 1\n Inf 4 2 3];\n",
    "semicolons": "0 3 -1 5; 2 -1 6 1; -1 4 2 3\n",
    "LaTeX": "\\begin{bmatrix}\n0&3&\\infty&5 \\\\\n2 & \\infty & 6 & 1 \\\\ \\infty & 4 & 2 & 3\n\\end{bmatrix}\n",
    "LaTeX rows": "0 & 3 & - & 5 \\\\ \\hline\n2 & - & 6 & 1 \\\\\n- & 4 & 2 & 3 \\\\\n",
    "Markdown": "| a | b | c | d |\n|---|---|---|---|\n| 0 | 3 | -1 | 5 |\n| 2 | -1 | 6 | 1 |\n| -1 | 4 | 2 | 3 |\n",
    "blank tabs": "0\t3\t\t5\n2\t\t6\t1\n\t4\t2\t3\n",
    "blank commas": "0,3,,5\n2,,6,1\n,4,2,3\n",
    "a word": "0 3 x 5\n2 x 6 1\nx 4 2 3\n",
    "n/a": "0,3,n/a,5\n2,n/a,6,1\nn/a,4,2,3\n",
    "fenced JSON": '```json\n// ours\n{"H": [[0, 3, -1, 5], [2, -1, 6, 1], [-1, 4, 2, 3]]}\n```\n',
    "JSON": '{"name": "ours", "code": {"shifts": [[0, 3, null, 5], [2, null, 6, 1], [null, 4, 2, 3]]}}',
}
