// The page's two requests.

const PATIENCE_MS = 30_000;

export const fetchOverview = (cache) => request(`api/overview?cache=${encodeURIComponent(cache)}`);

export const fetchExplanation = (question) =>
  request("api/explain", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(question),
  });

async function request(path, options) {
  // fetch refuses a relative URL if the page's own holds a password.
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {
    throw new Error("This page cannot reach scache serve; check that it still runs");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}
