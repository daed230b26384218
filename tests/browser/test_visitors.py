from tests.support.browsing import Visitors
from tests.support.servers import wait_for


def test_a_script_error_and_a_missing_file_are_noticed(browser, demo):
    visitors = Visitors(browser)
    page = visitors.open(demo)
    visitors.faults.clear()

    page.evaluate("setTimeout(() => { throw new Error('broken') }); new Image().src = '/static/absent.png'")

    wait_for(lambda: page.title() is not None and len(visitors.faults) >= 2, "both faults")
    visitors.close()
    assert "broken" in " ".join(visitors.faults)
    assert "absent.png" in " ".join(visitors.faults)
