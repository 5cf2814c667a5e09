"""`simroom addin install`, `uninstall` and `status`. Each gives the lines to print."""

from simroom_excel.hosts.calc import setup as calc_setup
from simroom_excel.hosts.excel import setup as excel_setup


def install(calc: bool) -> list[str]:
    return calc_setup.install() if calc else excel_setup.install()


def uninstall(calc: bool) -> list[str]:
    return calc_setup.uninstall() if calc else excel_setup.uninstall()


def status() -> tuple[list[str], bool]:
    """All is well if the add-in is installed in at least one host, and sound wherever it is."""
    reports = {"Excel": excel_setup.status(), "LibreOffice Calc": calc_setup.status()}
    lines = []
    for host, report in reports.items():
        lines.append(f"{host}: {report.state}")
        lines += [f"  Fault: {fault}" for fault in report.faults]
    sound = not any(report.faults for report in reports.values())
    return lines, sound and any(report.installed for report in reports.values())
