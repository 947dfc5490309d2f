// Prints every row of a stream once, however often the transfer breaks. Needs Node 18.
// usage: node resume.mjs 'http://127.0.0.1:8080/v1/sessions/ID/all?assume=motor'

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

const url = new URL(process.argv[2]);
url.searchParams.set('cursors', 'true');
let cursor = '';
let failures = 0;

async function* lines(response) {
  let rest = '';
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const parts = (rest + text).split('\n');
    rest = parts.pop();
    yield* parts;
  }
}

async function readToTheEnd() {
  const response = await fetch(url, { method: 'POST', body: new URLSearchParams({ cursor }) });
  // Asking again would not mend a wrong request.
  if (response.status >= 400 && response.status < 429) failures = Infinity;
  // Rows wait for the cursor after them, since the next attempt would bring them again.
  let held = '';
  for await (const line of lines(response)) {
    const record = JSON.parse(line);
    if (record.error) throw new Error(record.error.message);
    if (!('cursor' in record || 'summary' in record)) {
      held += line + '\n';
      continue;
    }
    if (!process.stdout.write(held)) await once(process.stdout, 'drain');
    if (record.summary) return;
    [held, cursor, failures] = ['', record.cursor, 0];
  }
  throw new Error('the stream ended without its summary');
}

for (;;) {
  try {
    await readToTheEnd();
    break;
  } catch (error) {
    if (++failures > 10) throw error;
    console.error(`${error.message}; resuming`);
    await sleep(200 * failures);
  }
}
