"""The least that a server can do with a post: FastAPI checks it, and one insert is made durable.

python benchmarks/bare_server.py DATABASE
"""

import socket
import sqlite3
import sys
import threading

import psycopg
import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel


class Batch(BaseModel):
    run: str
    plan: str
    key: str
    samples: int
    failures: int


def main(db):
    if db.startswith("postgres"):
        connection, mark = psycopg.connect(db, autocommit=True), "%s"
    else:
        connection, mark = sqlite3.connect(db, isolation_level=None, check_same_thread=False), "?"
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
    connection.execute(
        "CREATE TABLE batches (run text, key text, samples int, failures int, PRIMARY KEY (run, key))"
    )
    insert, lock, app = f"INSERT INTO batches VALUES ({', '.join([mark] * 4)})", threading.Lock(), FastAPI()

    @app.post("/api/v1/batches")
    def post(batch: Batch):
        with lock:
            connection.execute(insert, (batch.run, batch.key, batch.samples, batch.failures))
        return {"recorded": 1}

    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(f"127.0.0.1:{listener.getsockname()[1]}", file=sys.stderr, flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


if __name__ == "__main__":
    main(sys.argv[1])
