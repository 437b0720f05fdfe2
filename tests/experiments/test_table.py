from tsched.experiments.table import CUT, Figure, Table

TABLE = Table(
    "Rules\nby size",
    [("", "alpha"), ("bph_ff", "Q"), ("bph_ff", "R_EC%"), ("a&b", "Q")],
    [["[0.6,1.0]", Figure(2, 1), Figure(-0.256, 2, CUT), Figure(None, 1)], [r"=\input{x}", Figure(1234.5), "", ""]],
    left=1,
)


def test_latex_groups_the_methods_marks_figures_and_keeps_text_as_text():
    assert TABLE.latex().splitlines() == [
        "% Rules by size",
        r"% Needs \usepackage{booktabs}.",
        r"\begin{tabular}{lrrr}",
        r"\toprule",
        r"\multicolumn{1}{c}{} & \multicolumn{2}{c}{bph\_ff} & \multicolumn{1}{c}{a\&b} \\",
        r"\cmidrule(lr){2-3} \cmidrule(lr){4-4}",
        r"alpha & Q & R\_EC\% & Q \\",
        r"\midrule",
        r"{[}0.6,1.0] & 2.0 & $-$0.26\rlap{$^{\ast}$} & -- \\",
        r"=\textbackslash{}input\{x\} & 1,234.50 &  &  \\",
        r"\bottomrule",
        r"\multicolumn{4}{l}{\footnotesize $^\ast$ The time limit cut a run short.} \\",
        r"\end{tabular}",
    ]


def test_csv_has_every_digit(tmp_path):
    TABLE.write(tmp_path)
    assert (tmp_path / "table.csv").read_text(encoding="utf-8").splitlines() == [
        "alpha,bph_ff Q,bph_ff R_EC%,a&b Q",
        '"[0.6,1.0]",2,-0.256,',
        r"'=\input{x},1234.5,,",
    ]
