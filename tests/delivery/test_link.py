import asyncio
import socket

import aiomqtt

from cardiophase_sync.delivery.link import _write_only_while_open


async def test_a_socket_that_closes_with_a_write_pending_is_not_watched():
    faults = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: faults.append(context))
    client = aiomqtt.Client("127.0.0.1")
    _write_only_while_open(client)
    near, far = socket.socketpair()
    with near, far:
        client._client.on_socket_register_write(client._client, None, near)
    await asyncio.sleep(0)
    assert faults == []
