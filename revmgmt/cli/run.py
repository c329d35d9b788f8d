"""`revmgmt run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from revmgmt.cli.common import Format, Jobs, Json, Out, Scheduler, Settings, announce_compiling, folder_for

if TYPE_CHECKING:
    from revmgmt.studies.study import Study


def run(
    file: Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study; 'revmgmt init study' writes one.")],
    settings: Settings = None,
    out: Out = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would run and why, and stop.")] = False,
    table_format: Format = "csv",
    as_json: Json = False,
) -> None:
    """Run a sweep, random draws or a table of items.

    Run it again with the same --out to go on after an interruption: finished cases are reused.
    """
    from revmgmt.config.document import parse_settings
    from revmgmt.studies.pool import check_jobs, head_start

    jobs, overrides = check_jobs(jobs), parse_settings(settings or ())
    with head_start(file, 1 if scheduler or dry_run else jobs):
        from revmgmt.report import terminal
        from revmgmt.studies.study import load_study

        announce_compiling()
        study, path = load_study(file, overrides), folder_for(out, file)
        terminal.note(study.notes)
        if dry_run:
            _preview(study, path, as_json)
        else:
            _run(study, file, path, jobs, scheduler, table_format, as_json)


def _preview(study: "Study", path: Path, as_json: bool) -> None:
    from revmgmt.report import terminal
    from revmgmt.studies import store
    from revmgmt.studies.report import show_plan
    from revmgmt.studies.runner import Run, StudyWork

    with store.open_store(path if (path / store.FILE).exists() else None, StudyWork(study)) as kept:
        plan = Run(study, kept)
    if as_json:
        counts = {"cases": study.cases.count, "computed": 0, "reused": plan.reused, "failed": 0}
        reasons = {reason: indices.size for reason, indices in plan.reasons().items()}
        terminal.print_json({**counts, "dry_run": True, "would_compute": plan.todo.size, "reasons": reasons})
    else:
        show_plan(plan)


def _run(study: "Study", file: Path, path: Path, jobs: int, scheduler: str | None, suffix: str, as_json: bool) -> None:
    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table
    from revmgmt.studies import report
    from revmgmt.studies.runner import Run, StudyWork
    from revmgmt.studies.store import open_store
    from revmgmt.studies.work import solver_version

    with open_results(path, "run") as folder:
        table = folder.stage(f"results.{suffix}")
        policies = folder.stage(f"policies.{suffix}") if study.job.policies else None
        chart = folder.stage("sweep.png") if len(report.swept_keys(study)) in (1, 2) else None
        with open_store(path, StudyWork(study)) as kept:
            plan = Run(study, kept)
            folder.lap("plan")
            with terminal.progress() as advance:
                result = plan.finish(jobs, scheduler, lambda done, total: advance("Cases", done, total))
            folder.lap("compute")
            if policies:
                write_table(plan.policies(), policies)
        write_table(result.table, table)
        if chart:
            report.draw(study, result, file.stem, chart)
        summary = {**result.counts, "workers": result.workers}
        inputs = {"file": str(file), "study": study.definition, "solver": solver_version()}
        files = folder.commit(inputs, summary, study.seed)
    report.report_troubles(result)
    if as_json:
        terminal.print_json({**summary, "out": str(path)})
    else:
        report.show(study, result)
        terminal.written(path, files)
    if result.failed:
        raise typer.Exit(1)
