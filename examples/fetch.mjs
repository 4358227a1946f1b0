// Waits for a permit, fetches a URL, and reports the response. Needs Node 18 or later.
// Usage: node fetch.mjs RESOURCE URL

const [resource, url] = process.argv.slice(2);
const server = process.env.PULSEGATE_URL || "http://127.0.0.1:8710";
const token = process.env.PULSEGATE_CLIENT_TOKEN;

async function pulsegate(path, body) {
  // In the query, no name can change the path.
  const answer = await fetch(`${server}/v1/resources/-/${path}?name=${encodeURIComponent(resource)}`, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: JSON.stringify(body),
  });
  if (!answer.ok) {
    console.error((await answer.json()).detail);
    process.exit(1);
  }
  return answer.status === 204 ? null : answer.json();
}

const permit = await pulsegate("permits", { wait: "30s" }); // Held until it is this job's turn.

const response = await fetch(url);
const text = await response.text();

// A 429 now holds every worker back.
const seen = { status: response.status, headers: Object.fromEntries(response.headers), body: text };
await pulsegate(`permits/${permit.id}/report`, { response: seen });
process.stdout.write(text);
