"""What finished Modbus transactions hold, read through the layers."""

from collections.abc import Iterator

from scapy.packet import Packet

from dissect.plc.matching.facts import Identity
from dissect.plc.matching.transaction import Transaction
from dissect.plc.protocols.modbus import codes
from dissect.plc.protocols.modbus.pdus import ModbusIdentity, ModbusReply, ModbusRequest


def values(transaction: Transaction) -> Iterator[tuple[str, object]]:
    """The values that were written, and then those that were read, each beside its reference."""
    block = codes.BLOCKS.get(transaction.request[0]) if transaction.request else None
    if block is None:
        yield from _identity_objects(transaction).items()
        return
    request = ModbusRequest(transaction.request).payload
    if "write_address" in request.fields:
        yield from _placed(block.table, request.write_address, request.write_quantity, request)
    elif block.writes:
        yield from _placed(block.table, request.address, request.fields.get("quantity", 1), request)
    if transaction.outcome == "ok" and block.counted:
        yield from _placed(block.table, request.address, request.quantity, ModbusReply(transaction.response).payload)


def identity(transaction: Transaction) -> Iterator[Identity]:
    """The device that a reply to Read Device Identification names."""
    texts = _identity_objects(transaction)
    if model := texts.get("ProductCode") or texts.get("ModelName") or texts.get("ProductName"):
        yield Identity(model, texts.get("VendorName", ""), texts.get("MajorMinorRevision", ""))


def _identity_objects(transaction: Transaction) -> dict[str, str]:
    if not transaction.response.startswith(bytes([codes.ENCAPSULATED, codes.DEVICE_IDENTIFICATION])):
        return {}
    return {
        codes.IDENTIFICATION_OBJECTS.get(item.object_id, f"object {item.object_id}"): item.text.decode("latin-1")
        for item in ModbusReply(transaction.response)[ModbusIdentity].objects
    }


def _placed(table: int, address: int, count: int, layer: Packet) -> Iterator[tuple[str, object]]:
    fields = layer.fields
    found: list[object] = fields.get("registers", [])
    if "bits" in fields:
        found = [byte >> bit & 1 for byte in layer.bits for bit in range(8)]
    elif "register" in fields:
        found = [layer.register]
    elif "state" in fields:
        found = [{0: 0, 0xFF00: 1}.get(layer.state, f"0x{layer.state:04X}, which is neither on nor off")]
    for index, value in enumerate(found[:count]):
        yield codes.reference(table, address + index), value
