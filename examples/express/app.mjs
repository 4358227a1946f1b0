// An application with two guarded routes. Usage: node app.mjs HOST PORT

import express from "express";
import { guard, Pulsegate } from "pulsegate";

const [host, port] = process.argv.slice(2);
const gate = new Pulsegate(process.env.PULSEGATE_URL || "http://127.0.0.1:8710");
const timeoutMs = Number(process.env.PULSEGATE_TIMEOUT_MS || 1000);
const app = express();

const searches = guard(gate.throttle("search"), { allowWhenDown: true, timeoutMs });
app.get("/search", searches, (request, response) => response.send("results\n"));

const downloads = guard(gate.throttle("export"), { allowWhenDown: false, timeoutMs });
app.get("/export", downloads, (request, response) => response.send("a file\n"));

app.listen(Number(port), host, (error) => {
  if (error) throw error;
  console.log("started");
});
