"""A worker in Python: workers({ stats: { command: ['python3', 'lib/stats.py'] } })"""

import json
import re
import sys
import traceback
from collections import Counter


class Refusal(Exception):
    """The visitor's mistake, which the visitor is told of."""


def top(call):
    """<perl handler="stats::top" param="3">${word}: ${count}</perl>"""
    words = re.findall(r"\w+", call["params"].get("text", "").lower())
    if not words:
        raise Refusal("Give some text")
    commonest = Counter(words).most_common(int(call["param"] or 10))
    return [{"word": word, "count": count} for word, count in commonest]


HANDLERS = {"top": top}


def answer(call):
    try:
        result = HANDLERS[call["handler"]](call)
        return json.dumps({"id": call["id"], "result": result}, allow_nan=False)
    except Refusal as refusal:
        return json.dumps({"id": call["id"], "error": str(refusal), "status": 400})
    except Exception as error:
        traceback.print_exc()
        return json.dumps({"id": call["id"], "error": repr(error)})


if __name__ == "__main__":
    # Standard output is for answers alone, so a handler's print() goes to the log.
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin.buffer:
        print(answer(json.loads(line)), file=answers, flush=True)
