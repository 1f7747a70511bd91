"""confluent.py fill|count ENCODING BROKER RECORDS: works on the topic that is named after the encoding.

`fill` produces made-up requests, and prints their true counts and a registry's entries for their schema. `count`
consumes them on one thread and counts their first path segments. It parses no time, and its registry is in memory.
"""
import json
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.serialization import MessageField, SerializationContext

action, encoding, broker, total = sys.argv[1:4] + [int(sys.argv[4])]
SCHEMAS = Path(__file__).parents[2] / "kafka" / "values" / "schemas"
CONTEXT = SerializationContext(encoding, MessageField.VALUE)
PER_MESSAGE = 20 if encoding == "otlp" else 1
# Encoding in Python is slow, so this many distinct records are repeated.
DISTINCT = 20_000


def request(i):
    path = f"/s{i * i % 7}/item/{i * 7919 % 100_003}"
    return {"time": 1709294400000 + i * 37, "ip": f"10.0.{i % 199}.{i % 251}", "method": "GET", "path": path, "status": 200, "request_id": i}


# Each gives an encoder of requests, a finder of the paths in a value, and the registry entries of its schema and references.
def avro():
    from confluent_kafka.schema_registry import SchemaRegistryClient
    from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer

    client = SchemaRegistryClient.new_client({"url": "mock://"})
    text = (SCHEMAS / "request.avsc").read_text()
    write, read = AvroSerializer(client, text), AvroDeserializer(client)
    return lambda some: write(some[0], CONTEXT), lambda value: [read(value, CONTEXT)["path"]], {"schema": text}, {}


def protobuf():
    import grpc_tools.protoc
    from confluent_kafka.schema_registry import SchemaRegistryClient
    from confluent_kafka.schema_registry.protobuf import ProtobufDeserializer, ProtobufSerializer

    with tempfile.TemporaryDirectory() as folder:
        includes = [f"-I{SCHEMAS}", f"-I{Path(grpc_tools.__file__).parent / '_proto'}"]
        grpc_tools.protoc.main(["", *includes, f"--python_out={folder}", "shop/client.proto", "shop/log.proto"])
        # In place of this file's folder, whose shop.py would hide the package.
        sys.path[0] = folder
        from shop.log_pb2 import Request

    write = ProtobufSerializer(Request, SchemaRegistryClient.new_client({"url": "mock://"}))
    read = ProtobufDeserializer(Request)
    message = lambda time, ip, **rest: Request(time={"seconds": time // 1000, "nanos": time % 1000 * 10**6}, client={"ip": ip}, **rest)
    entry = lambda name: {"schemaType": "PROTOBUF", "schema": (SCHEMAS / "shop" / name).read_text()}
    log = {**entry("log.proto"), "references": [{"name": "shop/client.proto", "subject": "client", "version": 1}]}
    referred = {"/subjects/client/versions/1": entry("client.proto")}
    return lambda some: write(message(**some[0]), CONTEXT), lambda value: [read(value, CONTEXT).path], log, referred


def otlp():
    from opentelemetry.proto.logs.v1.logs_pb2 import LogsData

    def record(r):
        texts = {"client.address": r["ip"], "http.request.method": r["method"], "url.path": r["path"]}
        attributes = [{"key": key, "value": {"string_value": text}} for key, text in texts.items()]
        attributes.append({"key": "http.response.status_code", "value": {"int_value": r["status"]}})
        return {"time_unix_nano": r["time"] * 10**6, "attributes": attributes}

    def paths(value):
        records = LogsData.FromString(value).resource_logs[0].scope_logs[0].log_records
        return [each.attributes[2].value.string_value for each in records]

    write = lambda some: LogsData(resource_logs=[{"scope_logs": [{"log_records": map(record, some)}]}]).SerializeToString()
    return write, paths, None, {}


def msgpack():
    from msgpack import packb, unpackb

    return lambda some: packb(some[0]), lambda value: [unpackb(value)["path"]], None, {}


encode, paths_of, schema, registry = globals()[encoding]()
encoded = lambda first: encode([request(first + i) for i in range(PER_MESSAGE)])
rows = lambda counts: [f"/{section} {count}" for section, count in counts.items()]
# The first value registers the schema, as it did for the producer.
schema_id = int.from_bytes(encoded(0)[1:5], "big")

if action == "fill":
    values = [encoded(first) for first in range(0, DISTINCT, PER_MESSAGE)]
    producer = Producer({"bootstrap.servers": broker, "queue.buffering.max.messages": 0, "linger.ms": 50})
    for i in range(total // PER_MESSAGE):
        producer.produce(encoding, values[i % len(values)], partition=i // 1000 % 4)
    assert producer.flush(60) == 0
    sections = [request(i)["path"].split("/")[1] for i in range(DISTINCT)]
    expected = rows(Counter(sections[i % DISTINCT] for i in range(total)))
    print(json.dumps({"registry": {**registry, f"/schemas/ids/{schema_id}": schema}, "expected": expected}))
else:
    settings = {"group.id": "bench", "enable.auto.commit": False, "fetch.queue.backoff.ms": 10, "fetch.wait.max.ms": 10}
    consumer = Consumer({"bootstrap.servers": broker, **settings})
    consumer.assign([TopicPartition(encoding, partition, 0) for partition in range(4)])
    counts, left, began = Counter(), total // PER_MESSAGE, time.perf_counter()
    while left > 0:
        messages = consumer.consume(min(left, 10_000), 30)
        assert messages, "the topic ends too soon"
        left -= len(messages)
        counts.update(path.split("/", 2)[1] for message in messages for path in paths_of(message.value()))
    print("query seconds:", time.perf_counter() - began, file=sys.stderr)
    print("\n".join(rows(counts)))
