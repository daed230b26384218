"""A helper process sets up data in a running portal's database, with the real services and clock."""

import json
import os
import subprocess
import sys
import traceback

from tests.support.stack import ROOT


class Backstage:
    """This proxy runs the methods of `Scenes` in the helper process: `backstage.open_offering(...)`."""

    def __init__(self, stack):
        command = [sys.executable, "-m", __name__]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = stack.enter_context(
            subprocess.Popen(command, cwd=ROOT, env=stack.environment, **pipes)
        )

    def __getattr__(self, name):
        def call(*arguments, **options):
            print(json.dumps([name, arguments, options]), file=self._process.stdin, flush=True)
            failure, value = json.loads(self._process.stdout.readline())
            assert not failure, failure
            return value

        return call


def serve():
    """Run as the helper process: read one JSON call per line, and print each answer."""
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    answers, sys.stdout = sys.stdout, sys.stderr
    django.setup()
    from django.db import close_old_connections

    from brokers.lib.database.liveness import close_dead_connection
    from tests.support.scenes import Scenes

    scenes = Scenes()
    for line in sys.stdin:
        name, arguments, options = json.loads(line)
        close_old_connections()
        close_dead_connection()
        try:
            answer = [None, getattr(scenes, name)(*arguments, **options)]
        except Exception:
            answer = [traceback.format_exc(), None]
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve()
