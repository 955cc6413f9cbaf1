import { allowWhere, BasePolicy, holds, PolicyFor, PolicyResponse } from 'nestjs-authz';
import { Folder } from './folder.entity.js';

@PolicyFor(Folder, { tenant: 'section', shares: true })
export class FolderPolicy extends BasePolicy {
  view = allowWhere<Folder>(() => holds('folders.read'), { otherwise: PolicyResponse.denyAsNotFound() });

  write = allowWhere<Folder>(() => holds('folders.write'));

  delete = allowWhere<Folder>(() => holds('folders.delete'));
}
