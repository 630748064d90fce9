function find_jumps()
% Finds where a function jumps, and prints the points as CSV. Needs Octave 7 or MATLAB, and curl.
% Usage, in this folder: SCARP_SERVER=http://127.0.0.1:7227 octave --eval find_jumps

    spec = struct('lower', [-1 -1], 'upper', [1 1], 'resolution', 1/64);
    created = call('/v1/jobs', jsonencode(spec));
    job = ['/v1/jobs/' created.id];

    while true
        asked = call([job '/ask'], '{"wait_seconds": 5}');
        if ~strcmp(asked.state, 'running'), break; end
        if isempty(asked.points), continue; end % other workers hold all the points

        % sprintf keeps every digit, which jsonencode does not.
        values = sprintf('%.17g,', cellfun(@f, num2cell(asked.points, 2)));
        body = sprintf('{"batch": "%s", "values": [%s]}', asked.batch, values(1:end-1));
        call([job '/tell'], body);
    end

    found = call([job '/result']);
    fprintf('x1,x2,jump\n');
    fprintf('%.17g,%.17g,%.17g\n', [found.points found.jumps]');
end

function value = f(x)
% Your simulation. NaN means that it has no value at the point.
    if sum(x.^2) < 0.3
        value = 1 + x(1);
    else
        value = sin(x(2));
    end
end

function reply = call(route, body)
% A body makes it a POST. This goes through curl because Octave's webwrite cannot send JSON.
    server = getenv('SCARP_SERVER');
    if isempty(server), server = 'http://127.0.0.1:7227'; end
    command = ['curl --silent --show-error "' server route '"'];

    if ~isempty(getenv('SCARP_TOKEN'))
        command = [command ' --header "Authorization: Bearer $SCARP_TOKEN"'];
    end

    if nargin > 1
        name = tempname();
        file = fopen(name, 'w');
        cleanup = onCleanup(@() delete(name));
        fprintf(file, '%s', body);
        fclose(file);
        command = [command ' --data-binary "@' name '"'];
    end

    [status, output] = system(command);
    if status ~= 0, error('no answer from %s; is scarpd running?', server); end
    reply = jsondecode(output);
    if isfield(reply, 'error'), error('%s', reply.error.message); end
end
