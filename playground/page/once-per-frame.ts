/** Merges calls that come faster than the screen refreshes. */
export function oncePerFrame(work: () => void): () => void {
  let request = 0;
  return () => {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(work);
  };
}
