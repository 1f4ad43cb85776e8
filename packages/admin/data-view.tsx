import type { VNode } from 'preact';
import { BackupCard } from './backup-card.js';
import { Card, Empty, Loaded } from './elements.js';
import type { Abilities } from './index.js';
import { useRemote } from './requests.js';
import { UploadForm } from './upload-form.js';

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
