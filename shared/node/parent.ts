/** For a forked process: calls `end` when its parent is gone, which may have happened while its modules were loading. */
export function endWithParent(end: () => void): void {
  if (process.connected) process.once("disconnect", end);
  else end();
}
