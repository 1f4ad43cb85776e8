"""Reads and writes through rdflib's Dataset, and prints what it sees. Arguments: origin, token, method."""
import json
import sys
from urllib.error import HTTPError

from rdflib import Dataset, Literal, URIRef
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

origin, token, method = sys.argv[1:]
s, p, g, h = (URIRef(f"urn:ex:{name}") for name in "spgh")


def connect(**options):
    endpoints = {"query_endpoint": f"{origin}/query", "update_endpoint": f"{origin}/update"}
    return Dataset(store=SPARQLUpdateStore(**endpoints, auth=("anyone", token), method=method, **options))


def objects(graph):
    return sorted(str(each) for each in graph.objects(s, p))


def session():
    dataset = connect()
    dataset.update("DROP ALL")
    dataset.add((s, p, Literal("default")))
    dataset.graph(g).add((s, p, Literal("é", lang="fr")))
    dataset.graph(g).add((s, p, Literal(1)))
    dataset.graph(h).parse(data="<urn:ex:s> <urn:ex:p> 'parsed' .", format="turtle")
    yield "add", [objects(dataset.default_graph), objects(dataset.graph(g)), objects(dataset.graph(h))]
    yield "len", len(dataset.graph(g))
    yield "graphs", sorted(str(each.identifier) for each in dataset.graphs())
    yield "select", [row.o.toPython() for row in dataset.query("SELECT ?o { GRAPH ?g { ?s ?p ?o FILTER (?o > 0) } }")]
    yield "ask", dataset.query("ASK { ?s ?p 'default' }").askAnswer
    yield "construct", objects(dataset.graph(h).query("CONSTRUCT WHERE { ?s ?p ?o }").graph)

    dataset.graph(g).remove((s, p, Literal(1)))
    dataset.graph(g).update("INSERT { ?s ?p 'updated' } WHERE { ?s ?p ?o }")
    yield "update", objects(dataset.graph(g))

    batch = connect(autocommit=False)
    batch.graph(h).set((s, p, Literal("committed")))
    batch.commit()
    yield "commit", objects(dataset.graph(h))

    dataset.remove_graph(h)
    dataset.remove_graph(h)
    yield "remove_graph", sorted(str(each.identifier) for each in dataset.graphs())


try:
    print(json.dumps(dict(session())))
except HTTPError as refusal:
    print(json.dumps({"status": refusal.code, "message": refusal.read().decode()}))
