import { allowedTo, allowWhere, anyOf, BasePolicy, holds, PolicyFor, PolicyResponse } from 'nestjs-authz';
import { Post } from './post.entity.js';

/** In a request for one section, the posts of the other are not found. So a sport editor cannot edit the news. */
@PolicyFor(Post, { tenant: 'section' })
export class PostPolicy extends BasePolicy {
  /** To everyone else a draft does not exist, and nor does the editors' note on a post. */
  view = allowWhere<Post>(() => anyOf({ published: true }, allowedTo<PostPolicy>('update')), {
    otherwise: PolicyResponse.denyAsNotFound(),
    fields: { note: () => allowedTo<PostPolicy>('update') },
  });

  /** An author can read the note, but not write it. */
  update = allowWhere<Post>((user) => anyOf(user && { authorId: user.id }, holds('posts.moderate')), {
    otherwise: PolicyResponse.deny('Only its author or an editor can change this post.'),
    fields: { note: () => holds('posts.moderate') },
  });

  delete = allowWhere<Post>(() => allowedTo<PostPolicy>('update'));

  publish = allowWhere<Post>(() => holds('posts.publish'));
}
