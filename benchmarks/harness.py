"""Timing in fresh processes, and printing Markdown tables."""

import multiprocessing
import statistics

PATIENCE = 20  # seconds


def _work(pipe, function, arguments):
    for each in function(*arguments):
        pipe.send(each)


def _once(function, arguments):
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(sender, function, arguments))
    process.start()
    sender.close()
    try:
        seconds = receiver.recv() if receiver.poll(PATIENCE + 2) else float("inf")  # 2 s for the imports
        return (seconds, receiver.recv()) if seconds <= PATIENCE else (float("inf"), None)
    except EOFError:
        process.join()
        assert process.exitcode == 0, f"{function.__name__} crashed"
        return None, None
    finally:
        process.kill()


def in_process(function, *arguments, repeats=1):
    """Runs a generator that yields its seconds and then its answer. A run of under 2 s is repeated."""
    seconds, answer = _once(function, arguments)
    if seconds is not None and seconds < 2:
        seconds = statistics.median([seconds, *(_once(function, arguments)[0] for _ in range(repeats - 1))])
    return seconds, answer


def in_turns(contenders, seconds, rounds=11):
    """The median for each. They take turns, so that a drift in the machine's speed touches all alike."""
    runs = [{title: seconds(each) for title, each in contenders.items()} for _ in range(rounds)]
    return {title: statistics.median(run[title] for run in runs) for title in contenders}


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
