from config.processes import portal


def main(arguments: list[str]) -> int:
    description = "Run the web server, the workers, the scheduler and the queue on this machine."
    return portal.run("serve", description, arguments, is_demo=False)
