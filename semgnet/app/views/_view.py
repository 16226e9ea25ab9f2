"""What every view is built from: fields whose refusals are shown, and parts that follow a state."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from nicegui import html, ui

from semgnet.app._state import State
from semgnet.app._workspace import Row
from semgnet.errors import InputError
from semgnet.io import typed_seconds
from semgnet.report import Shown, Verdict

Value = TypeVar("Value")
_LOOK_S = 0.1
_UNSEEN = object()


class View:
    """One part of one browser's page."""

    def __init__(self, state: State) -> None:
        self.state, self.workspace, self.findings = state, state.workspace, state.findings
        self._client = ui.context.client

    async def attempt(self, action: Callable[..., Any], *arguments: Any) -> bool:
        """Run the action, and show what it refuses. False if it did."""
        try:
            if inspect.isawaitable(result := action(*arguments)):
                await result
        except InputError as error:
            with self._client:
                message = self.state.worded(str(error))
                close = {"label": "Close", "color": "white", "noCaps": True}
                ui.notify(message, color="negative", actions=[close], timeout=12_000)
            return False
        return True

    def button(self, text: str, action: Callable[[], Any], name: str = "") -> ui.button:
        """It shows that it is busy while its action runs. `name` is for screen readers."""

        async def press() -> None:
            if "loading" not in pressed.props:
                pressed.props["loading"] = True
                await self.attempt(action)
                if not pressed.is_deleted:
                    del pressed.props["loading"]

        pressed = named(plain_button(text).on("click", press), name)
        return pressed

    def field(
        self, label: str, value: Callable[[], str], commit: Callable[[str], Any], name: str = ""
    ) -> ui.input:
        """Text that follows `value`, and is committed with Enter or on leaving it."""
        box = named(text_field(label), name)

        async def change(text: str) -> None:
            await self.attempt(commit, text.strip())
            if not box.is_deleted:
                box.value = value()

        box.on("change", lambda event: change(event.args), js_handler="text => emit(text)")
        whenever(value, box.set_value)
        return box

    def choice(
        self,
        label: str,
        options: Callable[[], Mapping[str, str]],
        value: Callable[[], Any],
        commit: Callable[[Any], Any],
        multiple: bool = False,
    ) -> ui.select:
        """One or several of `options`, which map values to their titles."""
        box = select(label, {}, multiple=multiple)

        def show(shown: tuple[Mapping[str, str], Any]) -> None:
            box.set_options(dict(shown[0]), value=shown[1])

        async def change() -> None:
            if box.value != value():
                await self.attempt(commit, box.value)
                if not box.is_deleted:
                    show((options(), value()))

        whenever(lambda: (options(), value()), show)
        return box.on("update:model-value", change, args=[])


class RowView(View):
    """A view of one recording."""

    def __init__(self, state: State, row: Row) -> None:
        super().__init__(state)
        self._row = row

    @property
    def row(self) -> Row:
        """The row as it is now, or as it was when it left the list."""
        self._row = self.workspace.rows.get(self._row.id, self._row)
        return self._row

    def edit(self, **cells: str) -> None:
        """Change cells of the row."""
        self.workspace.edit([self.row], **cells)


def whenever(state: Callable[[], Value], act: Callable[[Value], Any]) -> None:
    """Act on the state now, and each time it differs. Any page may have changed it."""
    last: Any = _UNSEEN

    def look() -> Any:
        nonlocal last
        now = state()
        if last is not _UNSEEN and now == last:
            return None
        last = now
        return act(now)

    if not inspect.iscoroutinefunction(act):
        look()
    ui.timer(_LOOK_S, look)


def follow(state: Callable[[], Value], draw: Callable[[Value], Any]) -> ui.element:
    """A box that is drawn anew whenever the state differs."""
    box = html.div()

    def redraw(now: Value) -> None:
        with box.clear():
            draw(now)

    whenever(state, redraw)
    return box


def seconds(text: str) -> float:
    """A typed time."""
    if (time_s := typed_seconds(text)) is None:
        raise InputError(f"{text!r} is no time; write seconds as 67.5, or minutes as 1:07.")
    return time_s


def named(element: Value, name: str) -> Value:
    """The element, with a name for screen readers that says more than its text."""
    assert isinstance(element, ui.element)
    element.props.update({"aria-label": name} if name else {})
    return element


def plain_button(text: str) -> ui.button:
    """A button without an action."""
    return ui.button(text, color=None).props("no-caps unelevated")


def file_button(text: str, field: str, row: str = "") -> ui.button:
    """Opens the browser's choice of files, which only the browser's own click may do."""
    return plain_button(text).on("click", js_handler=f"() => semgnet.choose('{field}', '{row}')")


def text_field(label: str, value: str = "") -> ui.input:
    """A field without an action."""
    return ui.input(label or None, value=value).props("outlined dense stack-label")


def select(label: str, options: Any, value: Any = None, **more: Any) -> ui.select:
    """A choice without an action."""
    box = ui.select(options, label=label, value=value, **more)
    return box.props("outlined dense stack-label options-dense behavior=menu")


def line() -> ui.element:
    """A line of controls, which wraps."""
    return html.div().classes("line")


def hint(text: str) -> ui.element:
    """Small print."""
    return html.p(text).classes("hint")


def notice(text: str) -> ui.element:
    """A box that must not be missed."""
    return html.p(text).classes("notice warning")


def verdict(cell: Verdict) -> ui.element:
    """A finding: its word, a mark and a colour."""
    return html.span(cell.text).classes(f"verdict {cell.tone}")


def fold(summary: str, lines: Iterable[str], opened: bool = False) -> None:
    """A list under a line that opens it."""
    with html.details(open=opened):
        html.summary(summary)
        with html.ul():
            for text in lines:
                html.li(text)


def table(shown: Shown) -> None:
    """One of the report's tables."""
    sides = ["text" if at < shown.text_columns else "short" for at in range(len(shown.titles))]
    with html.div(tabindex=0).classes("table"), html.table():
        with html.thead(), html.tr():
            for title, side in zip(shown.titles, sides, strict=True):
                html.th(title, scope="col").classes("text" if side == "text" else "")
        with html.tbody():
            for cells in shown.rows:
                with html.tr():
                    for cell, side in zip(cells, sides, strict=True):
                        with html.td(cell if isinstance(cell, str) else None).classes(side):
                            if isinstance(cell, Verdict):
                                verdict(cell)
    hint(shown.caption)


def command(text: str) -> None:
    """A line to type into a terminal."""
    with line().classes("command"):
        html.code(text)
        named(plain_button("Copy"), "Copy the command").on_click(lambda: ui.clipboard.write(text))
