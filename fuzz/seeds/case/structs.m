s = struct('a', 1, 'b', {'x', "y"}); s.c.d = s; t = s.c; clear s
t.names = {'it''s'; 'b'}; t.names{end+1} = ['a' 'b']; [F, ~, R] = idx_brch;
