from config.processes import portal


def main(arguments: list[str]) -> int:
    description = "Run the portal on this machine, with a fictitious market to try it on."
    return portal.run("demo", description, arguments, is_demo=True)
