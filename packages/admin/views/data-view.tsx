import type { VNode } from 'preact';
import { BackupCard } from '../components/backup-card.js';
import { Card, Empty, Loaded } from '../components/elements.js';
import { UploadForm } from '../components/upload-form.js';
import type { Abilities } from '../index.js';
import { useRemote } from '../requests.js';

export function DataView(): VNode {
  const abilities = useRemote<Abilities>('admin/api/abilities');
  return (
    <>
      <h1 class="unseen">Data</h1>
      <Loaded from={abilities}>
        {({ writeRefusal, largestUpload }) => (
          <Card title="Upload" note="A file is taken whole, or not at all.">
            {writeRefusal ? <Empty>{writeRefusal}</Empty> : <UploadForm largest={largestUpload} />}
          </Card>
        )}
      </Loaded>
      <BackupCard />
    </>
  );
}
