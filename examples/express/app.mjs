// An application with two guarded routes. Usage: node app.mjs HOST PORT

import express from "express";
import { guard } from "./guard.mjs";

const [host, port] = process.argv.slice(2);
const app = express();

app.get("/search", guard("search", { allowWhenDown: true }), (request, response) => response.send("results\n"));
app.get("/export", guard("export", { allowWhenDown: false }), (request, response) => response.send("a file\n"));

app.listen(Number(port), host, (error) => {
  if (error) throw error;
  console.log("started");
});
