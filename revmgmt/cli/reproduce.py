"""`revmgmt reproduce`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from revmgmt.cli.common import Jobs, Out, announce_compiling


def reproduce(
    what: Annotated[
        Literal["chapter5", "literature"],
        typer.Argument(metavar="chapter5|literature", help="The dissertation's numerical study, or others' optima."),
    ],
    only: Annotated[
        str | None, typer.Option(metavar="a,c", help="Run only these of the tests a-i, or of the publications.")
    ] = None,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Copper and iron-ore prices, for test f.")] = None,
    configs: Annotated[Path | None, typer.Option(metavar="DIR", help="Your copy from 'revmgmt init'.")] = None,
    out: Out = None,
    jobs: Jobs = 1,
) -> None:
    """Solve published instances, and compare with the published figures."""
    from revmgmt.chapter5 import chapter, literature, page, summary
    from revmgmt.chapter5.comparison import MISMATCH, comparison_table
    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table
    from revmgmt.studies.pool import check_jobs

    announce_compiling()
    check_jobs(jobs)
    ours = what == "chapter5"
    questions = chapter.load_questions(only, configs, data) if ours else literature.load_literature(only, configs)
    conclude, show = (chapter.conclude, summary.show) if ours else (literature.conclude, summary.show_literature)
    letters = ("" if ours else "-").join(question.letter for question in questions)
    path = out or Path("results", f"{what}-{letters}" if only else what)
    with open_results(path, "reproduce") as folder:
        comparison, report = folder.stage("comparison.csv"), folder.stage("report.html")
        with terminal.progress() as advance:
            answers = chapter.answer_all(questions, folder, jobs, advance, conclude)
        table = comparison_table(row for found in answers for row in found.rows)
        write_table(table, comparison)
        report.write_text(page.render(answers, what), encoding="utf-8")
        inputs = {question.letter: question.describe() for question in questions}
        files = folder.commit(inputs, table.status.value_counts().to_dict())
    show(answers)
    terminal.written(path, files)
    terminal.say(f"Open {path / 'report.html'} for the answers and the figures.")
    wrong = table[table.status == MISMATCH]
    terminal.tell("Mismatch", (f"({row.study}) {row.quantity}: {row.note}" for row in wrong.itertuples()), "bold red")
    if len(wrong):
        raise typer.Exit(1)
