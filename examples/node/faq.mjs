// No library but a Redis client: ask, and on a miss compute under a lease and store.
import { createClient } from "redis";

const url = process.env.SCACHE_URL ?? "redis://127.0.0.1";
const redis = await createClient({ url, RESP: 3 }).connect();

// Put your LLM here.
const askLlm = async (question) => `The answer to: ${question}`;

async function answer(question) {
  const where = ["SCOPE", "example-node", "PRESET", "answers"];
  const found = await redis.sendCommand(["SCACHE.FETCH", "faq", question, ...where]);
  if (found.match !== "miss") return [found.match, found.answer];
  try {
    const text = await askLlm(question);
    if (found.lease) {
      await redis.sendCommand(["SCACHE.SET", "faq", question, text, "LEASE", found.lease, ...where]);
    }
    return [found.match, text];
  } catch (error) {
    if (found.lease) await redis.sendCommand(["SCACHE.RELEASE", "faq", found.lease]);
    throw error;
  }
}

await redis.sendCommand(["SCACHE.INVALIDATE", "faq", "SCOPE", "example-node"]);
for (const question of [
  "How do I reset my password?",
  "I forgot my password, how do I reset it?",
  "What are your opening hours?",
]) {
  console.log(...(await answer(question)));
}
await redis.close();
