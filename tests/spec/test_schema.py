import json

import pytest

from solver.api.options import Options
from solver.model.errors import InvalidError
from solver.spec.schema import Spec, parse_consistency

SPEC = {
    "default": "GAC",
    "subsets": [
        {"name": "écart", "level": "Max-RPC", "select": {"ids": ["a"], "tightness": {"min": 0.5}}},
        {"level": "sac", "when": "root", "select": {"indexes": [7, "10..19"], "arity": 2}},
    ],
}
TEXT = json.dumps(SPEC, indent=2, ensure_ascii=False)


def selecting(**select):
    return {"subsets": [{"level": "ac", "select": select}]}


@pytest.mark.parametrize("given", ["maxrpc", "Max-RPC", " MAX_RPC\r\n", '"maxrpc"', b"\xef\xbb\xbfmaxrpc\n"])
def test_a_level_is_known_by_any_spelling(given):
    assert parse_consistency(given) == "maxrpc"


@pytest.mark.parametrize(
    "given",
    [
        TEXT,
        "\ufeff" + TEXT,
        TEXT.replace("\n", "\r\n").encode(),
        *[TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")],
    ],
    ids=["text", "text-bom", "crlf", "bom", "utf-16", "utf-16-le", "utf-16-be", "utf-32"],
)
def test_a_spec_is_read_as_people_save_it(given):
    spec = parse_consistency(given)
    assert spec == Spec.model_validate(SPEC)
    assert spec.default == "ac"
    assert spec.names == ["écart", "subset2"]
    assert [(subset.level, subset.when) for subset in spec.subsets] == [("maxrpc", "search"), ("sac", "root")]


def test_the_rest_is_at_ac_unless_the_spec_says_otherwise():
    assert parse_consistency({"subsets": []}).default == "ac"


@pytest.mark.parametrize("consistency", ["sac", SPEC])
def test_options_survive_json(consistency):
    options = Options.parse({"consistency": consistency})
    dumped = options.model_dump(mode="json")
    assert Options.parse(json.loads(json.dumps(dumped))) == options
    assert "null" not in json.dumps(dumped["consistency"])


@pytest.mark.parametrize("mode", ["validation", "serialization"])
def test_the_json_schema_describes_every_selector(mode):
    selector = Options.model_json_schema(mode=mode)["$defs"]["Selector"]
    assert selector["additionalProperties"] is False
    assert len(selector["properties"]) == 8
    assert all(key["description"] for key in selector["properties"].values())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("maxprc", "Did you mean 'maxrpc'"),
        ({"default": "sca"}, "unknown consistency level 'sca'"),
        ({"subset": []}, "Did you mean 'subsets'"),
        ({"subsets": [{"levle": "ac"}]}, "Did you mean 'level'"),
        (selecting(id=["a"]), "Did you mean 'ids'"),
        (selecting(tightness={"mini": 0}), "Did you mean 'min'"),
        ({"subsets": [{}]}, "at subsets[0].level: Field required"),
        ({"subsets": ["ac"]}, "at subsets[0]: must be a JSON object"),
        ({"subsets": [{"level": "ac", "when": "never"}]}, "'search' or 'root'"),
        ({"subsets": [{"level": "ac", "name": "default"}]}, "'default' is already taken"),
        ({"subsets": [{"level": "ac", "name": "a"}] * 2}, "'a' is already taken"),
        (selecting(indexes=["9..3"]), "select.indexes: '9..3' is not"),
        (selecting(indexes=-1), "'-1' is not"),
        (selecting(arity=True), "'True' is not"),
        (selecting(ids=[3]), "select.ids: Input should be a valid string"),
        (selecting(tightness={"min": 0.8, "max": 0.2}), "min is above max"),
        (selecting(tightness={"max": 50}), "max: Input should be less than or equal to 1"),
        ('\n{"default": ac}', "is not JSON: Expecting value (its line 2, column 13)"),
        ('{"default": "ac",\n}', "comma"),
        ("// saved today\n{}", "has a comment"),
        ("```json\n{}\n```", "is not JSON"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        ("examples/spec.json", "put @ before it"),
        ('{"default": "ac", "default": "sac"}', "'default' twice"),
        (TEXT.encode("cp1252"), "save it as UTF-8"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ("[]", "must be the name of a level"),
        (7, "must be the name of a level"),
    ],
)
def test_a_faulty_spec_is_refused_with_its_cause(given, message):
    with pytest.raises(InvalidError) as refusal:
        Options.parse({"consistency": given})
    assert message in refusal.value.detail
