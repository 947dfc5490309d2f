"""The tree of a feature model, as GetSession tells it."""

import unittest

import api

MODEL = """features
 Car
  mandatory
   Engine {abstract}
    alternative
     Petrol
     Electric
   Wheels
  optional
   Extras
    [1..2]
     Radio
     Hitch
     Roof
"""


class FeatureTreeTest(api.TestCase):
    def test_another_replica_tells_the_stored_tree(self):
        one, other = (self.client("--data-dir", self.folder / "data") for _ in range(2))
        name = one.load(MODEL)
        features = other.GetSession(name=name, include_features=True).features
        self.assertEqual(
            [(each.number, each.name, each.HasField("parent") and features[each.parent].name,
              each.group_min, each.group_max) for each in features],
            [(1, "Car", False, 1, 1), (2, "Engine", "Car", 2, 2), (3, "Petrol", "Engine", 1, 1),
             (4, "Electric", "Engine", 1, 1), (5, "Wheels", "Car", 2, 2),
             (6, "Extras", "Car", 0, 1), (7, "Radio", "Extras", 1, 2),
             (8, "Hitch", "Extras", 1, 2), (9, "Roof", "Extras", 1, 2)])
        self.assertEqual([each.name for each in features if each.group == features[1].group],
                         ["Engine", "Wheels"])
        self.assertEqual([each.name for each in features if each.is_abstract], ["Engine"])
        self.assertFalse(other.GetSession(name=name).features)
        self.assertFalse(one.GetSession(name=one.load(api.SMALL), include_features=True).features)


if __name__ == "__main__":
    unittest.main()
