"""The menu bar. Every command is in it, with a shortcut."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QTabWidget

from dmdesk.analysis.selection import NOTHING
from dmdesk.ui.help import show_about, show_shortcuts
from dmdesk.ui.theme import Theme
from dmdesk.ui.widgets import action
from dmdesk.ui.workspace import Workspace

_THEMES = {Theme.LIGHT: "Light theme", Theme.DARK: "Dark theme", Theme.SYSTEM: "Theme of the system"}


def build_menus(window: Workspace) -> list[QMenu]:
    shell, commands, delays, decisions = window.shell, window.commands, window.delays, window.decisions
    command = partial(action, shell)
    menus: list[QMenu] = []
    contents: dict[str, list[Iterable[QAction]]] = {
        "&File": [
            window.files.open_actions,
            window.exports.actions,
            [window.exports.semicolons_action],
            [command("Quit", "Ctrl+Q", shell.close)],
        ],
        "&Edit": [
            [commands.undo, commands.redo],
            [
                command("Search the list", "Ctrl+F", window.search),
                command("Select nothing", "Ctrl+Shift+A", partial(window.hub.select, NOTHING)),
            ],
        ],
        "&Scenario": [
            [delays.report_action, delays.add_action, window.track.block, delays.paste_action],
            [commands.settings, window.track.edit],
            [delays.random_action, *window.library.menu_actions],
            [window.stored_run.back_action, window.stored_run.continue_action],
        ],
        "&Decide": [
            [
                command("Most urgent connection", "U", decisions.explain_most_urgent),
                command("Next connection", "N", partial(decisions.step, 1)),
                command("Previous connection", "P", partial(decisions.step, -1)),
            ],
            [
                window.telling.tell,
                *commands.decide_actions,
                window.track.reverse,
                commands.withdraw,
                command("Who pays for the overrides", "Shift+P", window.show_who_pays),
            ],
            [commands.solve, commands.cancel, commands.automatic, commands.parameters, window.compare.solve_action],
            [window.study.new_action],
        ],
        "&Live": [*window.live.menu, [window.telling.follow_advice]],
        "&View": [
            [window.stations.choose, window.stations.switch, window.alarm.switch],
            _tab_actions(window, window.views, "Ctrl"),
            _tab_actions(window, window.lists, "Alt"),
            [*window.docks.actions, command("Reset layout", "Ctrl+F9", window.docks.reset)],
            _theme_actions(window),
        ],
        "&Help": [
            [
                command("Keyboard shortcuts", "F1", lambda: show_shortcuts(shell, menus)),
                window.files.demo_action,
                command("About dmdesk", "Shift+F1", lambda: show_about(shell, window.hub.store)),
            ]
        ],
    }
    for title, groups in contents.items():
        menus.append(menu := QMenu(title, shell))
        shell.menuBar().addMenu(menu)
        for group in groups:
            menu.addSeparator()
            menu.addActions(list(group))
    return menus


def _tab_actions(window: Workspace, tabs: QTabWidget, modifier: str) -> list[QAction]:
    return [
        action(tabs, tabs.tabText(at), f"{modifier}+{at + 1}", partial(window.bring_up, page))
        for at in range(tabs.count())
        if (page := tabs.widget(at))
    ]


def _theme_actions(window: Workspace) -> list[QAction]:
    group = QActionGroup(window.shell)
    for at, (theme, text) in enumerate(_THEMES.items()):
        choice = group.addAction(action(group, text, f"Ctrl+F{at + 6}", partial(window.shell.set_theme, theme)))
        choice.setCheckable(True)
        choice.setChecked(theme == window.shell.theme)
    return group.actions()
