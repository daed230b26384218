"""Each app adds tasks and panels to the users' dashboards from its `wiring` module."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from brokers.lib.text import Text
from brokers.models import Role, User

EVERY_ROLE = tuple(Role)
NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Task:
    """A task is something that waits for the user. `action` labels the button that leads to `path`."""

    title: Text
    path: str
    action: Text
    detail: Text = ""
    deadline: datetime | None = None
    is_urgent: bool = False


@dataclass(frozen=True)
class Panel:
    template: str
    context: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    build: Callable[[User], Panel | None]
    order: int
    roles: tuple[Role, ...]
    is_aside: bool
    is_above_tasks: bool = False


TaskFinder = Callable[[User], Iterable[Task]]
TASK_FINDERS: list[tuple[TaskFinder, tuple[Role, ...]]] = []
SECTIONS: list[Section] = []


def register_tasks(find: TaskFinder, *, roles: tuple[Role, ...] = EVERY_ROLE) -> None:
    TASK_FINDERS.append((find, roles))


def register_section(
    build: Callable[[User], Panel | None],
    *,
    order: int,
    roles: tuple[Role, ...] = EVERY_ROLE,
    is_aside: bool = False,
    is_above_tasks: bool = False,
) -> None:
    SECTIONS.append(Section(build, order, roles, is_aside, is_above_tasks))
    SECTIONS.sort(key=lambda section: section.order)


def most_pressing(task: Task) -> tuple[bool, datetime]:
    """Return the sort key that puts urgent tasks first, and then the soonest deadline."""
    return not task.is_urgent, task.deadline or NEVER


def tasks_for(user: User) -> list[Task]:
    tasks = (task for find, roles in TASK_FINDERS if user.role in roles for task in find(user))
    return sorted(tasks, key=most_pressing)


def panels_for(user: User, *, aside: bool, above_tasks: bool = False) -> list[Panel]:
    place = (aside, above_tasks)
    sections = (
        each for each in SECTIONS if user.role in each.roles and (each.is_aside, each.is_above_tasks) == place
    )
    return [panel for section in sections if (panel := section.build(user))]
