-- What a search that cannot be replayed had worked out when it last stored its result: the `memo` of
-- scarp_result, as 64-bit words. A map and a resumed search start from it, and can do without.
CREATE TABLE memos (
    job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    checksum INTEGER NOT NULL,
    content BLOB NOT NULL
) STRICT;
