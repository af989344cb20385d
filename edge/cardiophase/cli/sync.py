"""Send the tests that are waiting to the clinic, and fetch its notes, roster and policy."""

import argparse
import sys

from cardiophase.core.errors import CardiophaseError
from cardiophase.settings import data_dir, policy
from cardiophase.store import Store
from cardiophase.terminal.arguments import add_json
from cardiophase.terminal.output import print_json, printable, reader_may_leave, tell


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--retry", action="store_true", help="also send the tests that were set aside")
    parser.add_argument("--again", action="store_true", help="send every shared test, for a clinic that was restored")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    import asyncio

    from cardiophase.delivery.outbox import Outbox
    from cardiophase.delivery.sending import Sender
    from cardiophase_sync.delivery.errors import DeliveryError

    store = Store(data_dir(arguments.data_dir))
    outbox = Outbox(store)
    if arguments.retry or arguments.again:
        outbox.queue_again(everything=arguments.again)
    queued = {test_id for kind, test_id in outbox.waiting(-1) if kind == "test"}
    notes_before, unconfirmed, failure = len(outbox.notes()), outbox.unconfirmed(), None
    try:
        asyncio.run(Sender(store).send_now(_load_models))
    except DeliveryError as error:
        failure = str(error)

    left, rejections = outbox.waiting(-1), outbox.rejections()
    rejected = [test_id for test_id in rejections if test_id in queued]
    summary = {
        "sent": len(outbox.receipts(queued)),
        "waiting": len(left),
        "set_aside": len(rejections),
        "new_notes": max(0, len(outbox.notes()) - notes_before),
    }
    left_to_confirm = outbox.unconfirmed()
    if unconfirmed or left_to_confirm:
        summary |= {"confirmed": max(0, unconfirmed - left_to_confirm), "unconfirmed": left_to_confirm}
    if refusal := policy.refusal(store.path.parent):
        tell(f"The clinic's policy {refusal.version} is refused, and the last good one stays: {refusal.reason}")
    with reader_may_leave(sys.stdout):
        if arguments.json:
            print_json(summary)
        elif not failure:
            print(_in_words(**summary), flush=True)
    if failure or any(test_id in queued for _, test_id in left):
        raise CardiophaseError(f"{failure or 'the clinic gave no receipt'} (still waiting: {len(left)})")
    if rejected:
        raise CardiophaseError(f"test {rejected[0]} was set aside: {printable(rejections[rejected[0]])}")
    return 0


def _load_models() -> None:
    from cardiophase.terminal.preload import load_models

    load_models()


def _in_words(sent: int, waiting: int, set_aside: int, new_notes: int, confirmed: int = 0, unconfirmed: int = 0) -> str:
    words = f"Tests received by the clinic: {sent}. Waiting: {waiting}."
    if set_aside:
        words += f" Set aside: {set_aside}; `cardiophase history` says why, and `sync --retry` tries again."
    if new_notes:
        words += f" New notes: {new_notes}; `cardiophase history` shows them."
    if confirmed or unconfirmed:
        words += f" Consents, PINs and erasures that the clinic has confirmed: {confirmed}. Waiting: {unconfirmed}."
    return words
