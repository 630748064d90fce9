# Finds where a function jumps, and prints the points as CSV. Needs the packages curl and jsonlite.
# Usage: SCARP_SERVER=http://127.0.0.1:7227 Rscript find_jumps.R

server <- Sys.getenv("SCARP_SERVER", "http://127.0.0.1:7227")
token <- Sys.getenv("SCARP_TOKEN")

# Your simulation. NA means that it has no value at the point.
f <- function(x) {
  if (sum(x^2) < 0.3) 1 + x[1] else sin(x[2])
}

# A body makes it a POST.
request <- function(path, body = NULL) {
  handle <- curl::new_handle()
  if (nzchar(token)) curl::handle_setheaders(handle, Authorization = paste("Bearer", token))
  if (!is.null(body)) {
    # Without `digits`, jsonlite rounds to four decimals, and the rounding looks like jumps.
    curl::handle_setopt(handle, postfields = jsonlite::toJSON(body, digits = I(17)))
  }

  response <- curl::curl_fetch_memory(paste0(server, path), handle)
  reply <- jsonlite::fromJSON(rawToChar(response$content))
  if (response$status_code >= 400) stop(reply$error$message)
  reply
}

created <- request("/v1/jobs", list(lower = c(-1, -1), upper = c(1, 1), resolution = 1 / 64))
job <- paste0("/v1/jobs/", created$id)

repeat {
  asked <- request(paste0(job, "/ask"), list(wait_seconds = 5))
  if (asked$state != "running") break
  if (length(asked$points) == 0) next # other workers hold all the points

  request(paste0(job, "/tell"), list(batch = asked$batch, values = apply(asked$points, 1, f)))
}

found <- request(paste0(job, "/result"))
writeLines("x1,x2,jump")
write.table(cbind(found$points, found$jumps), sep = ",", row.names = FALSE, col.names = FALSE)
