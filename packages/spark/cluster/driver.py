"""
riq's Spark application. It knows nothing of RDF: it builds the stages that riq describes, and hands each task's records
to a riq process on the executor. scheduler.ts has the messages, and records.ts the form of a record.
"""
import builtins
import itertools
import json
import os
import queue
import re
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time

from pyspark import AccumulatorParam, SparkContext, StorageLevel

HEADER = "<6i"
# The most bytes of results that the driver holds at once.
WAVE_BYTES = 32 << 20
# A process that has grown beyond this is not kept for further tasks, since Spark may leave its worker idle.
KEPT_PROCESS_BYTES = 1 << 30


def records_in(path):
    with open(path, "rb") as file:
        while header := file.read(struct.calcsize(HEADER)):
            yield header + file.read(struct.unpack(HEADER, header)[5])


def channel_of(record):
    return struct.unpack_from(HEADER, record)[0]


def keyed(record):
    return struct.unpack_from(HEADER, record)[1], record


def identity(partition):
    return partition


def failure(error):
    """Spark passes an exception on as text, in which the driver finds this again."""
    return RuntimeError("riq-error:" + json.dumps(error))


def ask_riq(commands, request):
    """A worker keeps its riq process from task to task, so that its code stays compiled and its caches warm."""
    process = vars(builtins).pop("riq_process", None)
    if process is None or process.poll() is not None:
        found = [each for each in commands if shutil.which(each[0]) and all(map(os.path.exists, each[2:]))]
        if not found:
            message = f"The Spark executor on {socket.gethostname()} has no riq on its PATH: install Node and riq there."
            raise failure({"code": "SPARK_FAILED", "message": message})
        # A command is a program, its last argument, and a script that goes between them.
        program, last, *script = found[0]
        process = subprocess.Popen([program, *script, last], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    reply = None
    try:
        print(json.dumps(request), file=process.stdin, flush=True)
        reply = json.loads(process.stdout.readline() or "null")
    finally:
        if reply and reply.get("memory", KEPT_PROCESS_BYTES) < KEPT_PROCESS_BYTES:
            builtins.riq_process = process
        else:
            process.kill()
            process.wait()
    if reply is None:
        message = f"A riq task on {socket.gethostname()} ended with status {process.returncode}: it may lack memory."
        raise failure({"code": "SPARK_FAILED", "message": message})
    if "error" in reply:
        raise failure(reply["error"])
    return reply


def task_of(stage, commands, common, reports):
    """A task gives no record before riq has said that it is done, so one that dies half way cannot look finished."""

    def run(task, pairs):
        local = os.environ["SPARK_LOCAL_DIRS"].split(",")[0]
        with tempfile.TemporaryDirectory(prefix="riq-task-", dir=local) as folder:
            with open(os.path.join(folder, "input"), "wb") as file:
                file.write(common.value)
                file.writelines(record for _, record in pairs)
            request = {"stage": stage, "task": task, "folder": folder, "cache": os.path.join(local, "riq-cache")}
            reports.add([ask_riq(commands, request)])
            yield from records_in(os.path.join(folder, "output"))

    return run


class Reports(AccumulatorParam):
    def zero(self, _):
        return []

    def addInPlace(self, first, second):
        first.extend(second)
        return first


class Application:
    def __init__(self, commands):
        self.context = SparkContext()
        self.commands = commands
        self.reports = self.context.accumulator([], Reports())
        self.stages = {}

    def define(self, stage):
        tasks = stage["tasks"]
        common, *seeds = records_in(stage["seeds"])
        parts = [self.input_of(each, tasks) for each in stage["inputs"]]
        if seeds or not parts:
            parts.append(self.context.parallelize(list(map(keyed, seeds)), 1).partitionBy(tasks, identity))
        # The union of RDDs with the same partitioner joins their partitions, and moves nothing.
        pairs = parts[0]
        for part in parts[1:]:
            pairs = pairs.union(part)
        assert pairs.getNumPartitions() == tasks
        run = task_of(stage["number"], self.commands, self.context.broadcast(common), self.reports)
        records = pairs.mapPartitionsWithIndex(run, preservesPartitioning=True).setName("riq " + stage["name"])
        self.stages[stage["number"]] = records.persist(StorageLevel.DISK_ONLY) if stage["isKept"] else records

    def input_of(self, source, tasks):
        channel = source["channel"]

        def chosen(records):
            return (keyed(record) for record in records if channel_of(record) == channel)

        pairs = self.stages[source["stage"]].mapPartitions(chosen, preservesPartitioning=source["isLocal"])
        return pairs if source["isLocal"] else pairs.partitionBy(tasks, identity)

    def run(self, job):
        for stage in job["stages"]:
            self.define(stage)
        channel, records = job["channel"], self.stages[job["stage"]]
        self.context.setJobDescription(records.name())
        wanted = records.persist(StorageLevel.DISK_ONLY).filter(lambda record: channel_of(record) == channel)
        share = WAVE_BYTES // records.getNumPartitions()

        def first_look(own):
            """The sizes of a task's records, and the records too if they are small."""
            sizes, kept, total = [], [], 0
            for record in own:
                sizes.append(len(record))
                total += len(record)
                if total <= share:
                    kept.append(record)
            yield kept, sizes

        with open(job["output"], "wb") as file:
            wave, size = {}, 0
            for task, (kept, sizes) in enumerate(wanted.mapPartitions(first_look).collect()):
                file.writelines(kept)
                for at in range(len(kept), len(sizes)):
                    wave[task] = (wave.get(task, (at,))[0], at + 1)
                    size += sizes[at]
                    if size >= WAVE_BYTES:
                        file.writelines(self.fetch(wanted, wave))
                        wave, size = {}, 0
            file.writelines(self.fetch(wanted, wave))

    def fetch(self, records, slices):
        sliced = records.mapPartitionsWithIndex(lambda task, own: list(itertools.islice(own, *slices[task])))
        return self.context.runJob(sliced, list, list(slices)) if slices else []

    def forget(self):
        for records in self.stages.values():
            records.unpersist()
        self.stages.clear()


def error_of(exception):
    own = re.search(r"riq-error:(\{.*\})", str(exception))
    if own:
        return json.loads(own[1])
    lines = [line.strip(" :") for line in str(exception).splitlines()] or [repr(exception)]
    cause = next((line for line in lines if re.match(r"[\w.]+(Exception|Error)\b", line)), lines[0])
    return {"cause": cause[:500]}


def main(path, commands):
    link = socket.socket(socket.AF_UNIX)
    link.connect(path)
    requests, lock = queue.Queue(), threading.Lock()

    def listen():
        try:
            for line in link.makefile():
                requests.put(json.loads(line))
        finally:
            # riq has finished, or has been killed. Spark stops when this process ends.
            os._exit(0)

    def send(message=None):
        with lock:
            fresh = application.reports.value[:] if application else []
            if fresh:
                del application.reports.value[: len(fresh)]
            for each in [{"report": report} for report in fresh] + ([message] if message else []):
                link.sendall(json.dumps(each).encode() + b"\n")

    def report():
        while True:
            time.sleep(0.2)
            send()

    application = None
    for work in listen, report:
        threading.Thread(target=work, daemon=True).start()
    while True:
        job = requests.get()
        try:
            application = application or Application(commands)
            if job is None:
                application.forget()
                continue
            application.run(job)
            send({"done": True})
        except Exception as exception:
            print(exception, file=sys.stderr, flush=True)
            if job is not None:
                send({"error": error_of(exception)})


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
