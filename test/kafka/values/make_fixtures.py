"""Writes fixtures.json: made-up records, encoded by other projects' libraries.

    pip install 'confluent-kafka[avro,protobuf,json]' grpcio-tools msgpack opentelemetry-proto
    python make_fixtures.py && npx biome format --write fixtures.json
"""

import base64
import io
import json
import struct
import sys
import tempfile
import uuid
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import fastavro
import grpc_tools
import msgpack
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.message_factory import GetMessages
from grpc_tools import protoc
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import ExportLogsServiceRequest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

HERE = Path(__file__).parent
SCHEMAS = HERE / "schemas"
START = datetime(2024, 3, 1, 12, tzinfo=timezone.utc)
BIG = 2**53 + 1
client = SchemaRegistryClient.new_client({"url": "mock://"})
values, registry = {}, {}


def request(i):
    """The same records as `request` in fixtures.ts."""
    return {
        "time": START + timedelta(seconds=i),
        "ip": f"192.0.2.{i}",
        "method": "POST" if i % 2 else "GET",
        "path": f"/page/{i % 3}",
        "status": 200,
        "request_id": BIG + i,
    }


def line(i):
    r = request(i)
    return f'{r["ip"]} - - [{r["time"]:%d/%b/%Y:%H:%M:%S} +0000] "{r["method"]} {r["path"]} HTTP/1.1" 200 10'


def framed(name, serializer, records, entry):
    """Keeps the values, and what a registry answers for their schema's id."""
    values[name] = [serializer(record, SerializationContext(name, MessageField.VALUE)) for record in records]
    registry[f"/schemas/ids/{int.from_bytes(values[name][0][1:5], 'big')}"] = entry


def unframed_avro(schema, record):
    out = io.BytesIO()
    fastavro.schemaless_writer(out, fastavro.parse_schema(schema), record)
    return out.getvalue()


REQUESTS = [request(i) for i in range(12)]


def avro():
    text = (SCHEMAS / "request.avsc").read_text()
    framed("avro", AvroSerializer(client, text), REQUESTS, {"schema": text})
    values["avro unframed"] = [unframed_avro(json.loads(text), record) for record in REQUESTS]
    framed("avro string", AvroSerializer(client, '"string"'), [line(0)], {"schema": '"string"'})

    logical = lambda base, name, **more: {"type": base, "logicalType": name, **more}
    fields = {
        "least": ("long", -(2**63)),
        "most": ("long", 2**63 - 1),
        "safe": ("long", -(2**53 - 1)),
        "float": ("float", 0.1),
        "nan": ("double", float("nan")),
        "bool": ("boolean", True),
        "text": ("string", 'a"b\\\n\x1b日本'),
        "line": ("bytes", b"GET /"),
        "blob": ({"type": "fixed", "name": "Blob", "size": 2}, b"\xff\x00"),
        "none": (["null", "string"], None),
        "some": (["null", "Blob"], b"ok"),
        "array": ({"type": "array", "items": "int"}, [1, -2]),
        "map": ({"type": "map", "values": {"type": "array", "items": "null"}}, {"a": [None], "b": []}),
        "micros": (logical("long", "timestamp-micros"), datetime(1969, 12, 31, 23, 59, 59, 1, timezone.utc)),
        "nanos": (logical("long", "timestamp-nanos"), 1709294400123456789),
        "local": (logical("long", "local-timestamp-millis"), datetime(2024, 3, 1, 21)),
        "date": (logical("int", "date"), date(2024, 2, 29)),
        "clock": (logical("long", "time-micros"), time(1, 2, 3, 4)),
        "price": (logical("bytes", "decimal", precision=9, scale=2), Decimal("-0.05")),
        "wide": (logical("bytes", "decimal", precision=22, scale=2), Decimal("12345678901234567890.12")),
        "uuid": (logical("string", "uuid"), uuid.UUID(int=1)),
        "peer": ("net.Peer", {"port": 80, "next": {"port": 81, "next": None}}),
    }
    peer = [{"name": "port", "type": "int"}, {"name": "next", "type": ["null", "Peer"]}]
    peer = json.dumps({"type": "record", "name": "net.Peer", "fields": peer})
    client.register_schema("peer", Schema(peer, "AVRO"))
    registry["/subjects/peer/versions/1"] = {"schema": peer}
    listed = [{"name": name, "type": kind} for name, (kind, _) in fields.items()]
    text = json.dumps({"type": "record", "name": "Types", "namespace": "shop", "fields": listed})
    serializer = AvroSerializer(client, Schema(text, "AVRO", [SchemaReference("net.Peer", "peer", 1)]))
    entry = {"schema": text, "references": [{"name": "net.Peer", "subject": "peer", "version": 1}]}
    framed("avro types", serializer, [{name: value for name, (_, value) in fields.items()}], entry)


def protobuf():
    compiled = tempfile.mkdtemp()
    includes = [f"-I{SCHEMAS}", f"-I{Path(grpc_tools.__file__).parent / '_proto'}"]
    assert protoc.main(["", *includes, f"--python_out={compiled}", "shop/client.proto", "shop/log.proto"]) == 0
    sys.path.append(compiled)
    from shop.log_pb2 import Lines, Outer, Request

    def entry(name, *imports):
        references = [{"name": each, "subject": each, "version": 1} for each in imports]
        return {"schemaType": "PROTOBUF", "schema": (SCHEMAS / name).read_text(), "references": references}

    registry["/subjects/shop%2Fclient.proto/versions/1"] = entry("shop/client.proto")
    log = entry("shop/log.proto", "shop/client.proto")
    requests = [Request(client={"ip": r["ip"]}, **{k: v for k, v in r.items() if k != "ip"}) for r in REQUESTS]
    framed("protobuf", ProtobufSerializer(Request, client), requests, log)
    values["protobuf unframed"] = [each.SerializeToString() for each in requests]
    values["protobuf lines"] = [Lines(lines=map(line, range(count))).SerializeToString() for count in (1, 2)]
    types = Outer.Types(
        int32=-1, int64=-(2**63), uint32=2**32 - 1, uint64=2**64 - 1, sint32=-2, sint64=-BIG, fixed32=2**32 - 1,
        fixed64=BIG, sfixed32=-3, sfixed64=-4, float=0.1, double=1e-7, bool=True, bytes=b"\xff\x00",
        packed=[1, -1], names=["a\n", ""], clients={7: {"ip": "::1"}}, counts={"": 0}, right=0,
        took=timedelta(milliseconds=-1500), wrapped={"value": 0}, extra={"a": [1, None, {"b": "c"}, [], False]},
        next={"maybe": 0},
    )
    framed("protobuf types", ProtobufSerializer(Outer.Types, client), [types], log)


def printable_protobuf():
    """Messages of short strings alone, which have no control byte but the newline that is the tag of field 1."""

    def message(number, *contents):
        file = FileDescriptorProto(name="m.proto", syntax="proto3")
        file.message_type.add(name="M").field.add(name="f", number=number, type="TYPE_BYTES", label="LABEL_REPEATED")
        return GetMessages([file])["M"](f=contents).SerializeToString()

    lines = [line(i).encode() for i in range(4)]
    entries = [message(1, each) for each in lines]
    values["protobuf printable"] = [
        message(1, entries[0]),
        message(4, *entries),
        message(4, b"\n".join(lines * 5)),
        message(1, b"web-server-1") + message(4, lines[0]),
        message(1, b"h" * 40) + message(4, *lines),
    ]
    values["protobuf delimited"] = [b"".join(bytes([len(each)]) + each for each in entries[:n]) for n in (1, 4)]


def json_schema():
    text = '{"title": "Request", "type": "object"}'
    records = [{**r, "time": r["time"].isoformat(), "request_id": str(r["request_id"])} for r in REQUESTS]
    indented = JSONSerializer(text, client, json_encode=lambda record: json.dumps(record, indent=1))
    framed("json", indented, records, {"schemaType": "JSON", "schema": text})


def otlp():
    def any_value(value):
        if isinstance(value, dict):
            return {"kvlist_value": {"values": pairs(value)}}
        if isinstance(value, list):
            return {"array_value": {"values": [any_value(each) for each in value]}}
        return {{str: "string", int: "int", bool: "bool", float: "double"}[type(value)] + "_value": value}

    def pairs(attributes):
        return [{"key": key, "value": any_value(value)} for key, value in attributes.items()]

    def export(records):
        scope = {"scope": {"name": "web"}, "log_records": records}
        logs = {"resource": {"attributes": pairs({"service.name": "shop"})}, "scope_logs": [scope]}
        return ExportLogsServiceRequest(resource_logs=[logs]).SerializeToString()

    def with_attributes(r):
        names = {"client.address": "ip", "http.request.method": "method", "url.path": "path"}
        names |= {"http.response.status_code": "status", "request_id": "request_id"}
        attributes = pairs({name: r[key] for name, key in names.items()})
        return {"time_unix_nano": int(r["time"].timestamp()) * 10**9, "attributes": attributes}

    halves = [range(6), range(6, 12)]
    values["otlp bodies"] = [export([{"body": any_value(line(i))} for i in half]) for half in halves]
    values["otlp attributes"] = [export([with_attributes(request(i)) for i in half]) for half in halves]
    body = any_value({"list": [1.5, True, {"a": -1}]})
    record = {"observed_time_unix_nano": 1709294400123456789, "severity_number": 17, "trace_id": bytes(range(16))}
    values["otlp types"] = [export([{**record, "body": body}])]
    spans = [{"scope_spans": [{"spans": [{"trace_id": bytes(range(16)), "name": "GET /"}]}]}]
    values["otlp spans"] = [ExportTraceServiceRequest(resource_spans=spans).SerializeToString()]


def messagepack():
    event_time = lambda r: msgpack.ExtType(0, struct.pack(">II", int(r["time"].timestamp()), 0))
    rest = lambda r: {key: value for key, value in r.items() if key != "time"}
    shapes = [
        lambda r: {"@timestamp": r["time"].timestamp(), **rest(r)},
        lambda r: {"@timestamp": event_time(r), **rest(r)},
        lambda r: [event_time(r), rest(r)],
        lambda r: [[event_time(r), {}], rest(r)],
        lambda r: ["web", int(r["time"].timestamp()), rest(r)],
        lambda r: r,
    ]
    values["msgpack"] = [msgpack.packb(shapes[i % 6](r), datetime=True) for i, r in enumerate(REQUESTS)]
    events = [shapes[2 + i % 2](r) for i, r in enumerate(REQUESTS)]
    packed = lambda some: b"".join(map(msgpack.packb, some))
    batches = [events[:1], events[1:3], ["web", events[3:6]], ["web", events[6:7], {}], ["web", packed(events[7:10])]]
    values["msgpack batches"] = [msgpack.packb(batch) for batch in batches]
    values["msgpack batches"].append(msgpack.packb(["web", packed(events[10:]), {"size": 2}], use_bin_type=False))
    integers = [0, -1, -33, 200, -200, 70_000, -70_000, 2**32, -(2**32), 2**64 - 1, -(2**63)]
    times = [msgpack.Timestamp(1, 5), msgpack.Timestamp(-1, 0)]
    types = {"integers": integers, "times": times, 7: None, "yes": True, "long": "x" * 300, "bin": b"\xff"}
    values["msgpack types"] = [msgpack.packb({**types, "wide": {str(i): 0.5 for i in range(16)}})]


for make in avro, protobuf, printable_protobuf, json_schema, otlp, messagepack:
    make()
encoded = {name: [base64.b64encode(value).decode() for value in each] for name, each in values.items()}
(HERE / "fixtures.json").write_text(json.dumps({"values": encoded, "registry": registry}, indent=2) + "\n")
