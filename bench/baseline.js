// Builds the package as it was at another commit, so that one run can measure both.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** Gives the folder of that build. It is removed when this process ends. */
export function buildAt(commit) {
  const folder = mkdtempSync(join(tmpdir(), 'service-pipe-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const input = execFileSync('git', ['archive', commit], { maxBuffer: Infinity });
  execFileSync('tar', ['-x', '-C', folder], { input });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  execFileSync('npm', ['run', '-s', 'build'], { cwd: folder, stdio: 'inherit' });
  return folder;
}
