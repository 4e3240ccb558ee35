using MathNet.Numerics.LinearAlgebra;
using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Pipeline.Federation;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Tests;

/// <summary>
/// A flag is a random combination of other flags and levels, but for one to four planted people. So that flag less the
/// combination counts them.
/// </summary>
public class PlantedPeopleTests
{
    private const int Draws = 30;
    private const int Rows = 400;

    private static readonly string[] s_wards = ["east", "north", "south", "west"];

    [Fact]
    [Trait("Speed", "Slow")]
    public void NoneCanBeCountedFromAllTheMessages()
    {
        Attack[] attacks = [.. Enumerable.Range(0, Draws).AsParallel().Select(Run)];

        Assert.All(attacks, attack => Assert.True(attack.IsCountableUnguarded));
        Assert.All(attacks, attack => Assert.False(attack.IsCountable));

        // What was withheld is known roughly, so a guess from it is right now and then, as any guess from 1 to 4 is.
        Assert.InRange(attacks.Count(attack => attack.GuessIsRight), 0, Draws / 4);
    }

    private static Attack Run(int seed)
    {
        var random = new Random(seed);
        Part[] parts = Combination(random);
        Person[] people = Site(random, parts);
        Person[] planted = [.. people.Where(person => person.Either == 0).Take(1 + seed % 4)];
        Array.ForEach(planted, person => person.Either = 1);

        var analysis = new FederatedAnalysis
        {
            Columns = new CausalColumns(),
            Covariates = seed % 3 == 0 ? ["A", "B", "Ward", "Either", "Age"] : ["A", "B", "Ward", "Either"],
            MayBend = false,
        };
        var ml = new MLContext();
        var run = new InProcess(
            analysis,
            ml.Data.LoadFromEnumerable(people),
            ml.Data.LoadFromEnumerable(Site(random, parts))
        );
        var seen = new Seen(run, analysis);

        bool PicksThemOut(Func<Person, double[]> columns) =>
            people
                .GroupBy(person => person.Treatment)
                .Any(arm => Rank(arm.Except(planted), columns) < Rank(arm, columns));

        double guess = seen.Count(["Either"]) - parts.Sum(part => seen.Count(part.Features));
        return new Attack(
            PicksThemOut(person => seen.Counted(person, withheld: [])),
            PicksThemOut(person => seen.Counted(person, seen.Sums.Withheld)),
            Math.Abs(guess - planted.Length) < 0.5
        );
    }

    // Parts that no person has two of, so that their flags add up to "any of them".
    private static Part[] Combination(Random random)
    {
        string[] wards = [.. s_wards[1..].OrderBy(_ => random.Next()).Take(1 + random.Next(2))];
        Part InWard(string ward) => random.Next(3) == 0 ? new([ward, random.Next(2) == 0 ? "A" : "B"]) : new([ward]);
        return random.Next(3) == 0 ? [new(["A"]), new(["B"])] : [.. wards.Select(InWard)];
    }

    private static Person[] Site(Random random, Part[] parts)
    {
        Person One(int row)
        {
            int disease = random.Next(3);
            var person = new Person
            {
                A = disease == 1 ? 1 : 0,
                B = disease == 2 ? 1 : 0,
                Ward = s_wards[Math.Max(0, random.Next(5) - 1)],
                Age = 40 + 40 * random.NextSingle(),
                Treatment = row % 2 == 0,
                Label = random.NextDouble() < 0.2 + 0.2 * disease,
            };
            person.Either = parts.Any(part => part.Features.All(name => person.Of(name) == 1)) ? 1 : 0;
            return person;
        }

        return [.. Enumerable.Range(0, Rows).Select(One).OrderBy(_ => random.Next())];
    }

    private static int Rank(IEnumerable<Person> people, Func<Person, double[]> columns)
    {
        var distinct = Matrix<double>.Build.DenseOfRowArrays(
            people.Select(columns).DistinctBy(row => string.Join(' ', row))
        );
        return distinct.Svd(computeVectors: false).S.Count(value => value > 1e-8);
    }

    private sealed record Attack(bool IsCountableUnguarded, bool IsCountable, bool GuessIsRight);

    /// <summary>The people with all of one or two flags and levels.</summary>
    private sealed record Part(string[] Features);

    private sealed class Person
    {
        public float A { get; set; }

        public float B { get; set; }

        public float Either { get; set; }

        public float Age { get; set; }

        public string Ward { get; set; } = "";

        public bool Treatment { get; set; }

        public bool Label { get; set; }

        public double Of(string feature) =>
            feature switch
            {
                "A" => A,
                "B" => B,
                "Either" => Either,
                "Age" => Age,
                _ => Ward == feature ? 1 : 0,
            };
    }

    /// <summary>What the coordinator has from the first site.</summary>
    private sealed class Seen
    {
        private readonly Basis _basis;
        private readonly string[] _features;
        private readonly FirstFit _first;
        private readonly SiteChecks _checks;

        public Seen(InProcess run, FederatedAnalysis analysis)
        {
            SharedDesign design = MessageBodies.Design(run.Requests[0], analysis);
            FeatureSlot[] slots = FeatureSlot.Of(design.Covariates);
            _basis = design.Basis;
            _features = Array.ConvertAll(_basis.Features, j => slots[j].Level ?? slots[j].Covariate);
            _first = MessageBodies.FirstFit(run.Requests[1], _basis);
            _checks = MessageBodies.Checks(run.Answers[0].Bodies[2], _basis);
            Sums = MessageBodies.Sums(run.Answers[0].Bodies[1], _basis);
        }

        public SiteSums Sums { get; }

        /// <summary>
        /// The people with all of one or two features, by the means and covariance. Those repeat round 1 for a withheld
        /// term.
        /// </summary>
        public double Count(string[] features)
        {
            int[] terms = Array.ConvertAll(features, name => Array.IndexOf(_features, name));
            double Share(int j) => _basis.Centres[j] + Sums.Means[j] / _basis.InverseScales[j];
            return Rows
                * terms switch
                {
                    [int i, int j] => Share(i) * Share(j)
                        + Sums.Covariance[i][j] / _basis.InverseScales[i] / _basis.InverseScales[j],
                    _ => Share(terms[0]),
                };
        }

        /// <summary>
        /// Everything of a person that rounds 2 and 3 sum, and that the coordinator can work out from their flags.
        /// </summary>
        public double[] Counted(Person person, int[] withheld)
        {
            double Term(string name, int j) =>
                withheld.Contains(1 + j)
                    ? Sums.Means[j]
                    : (person.Of(name) - _basis.Centres[j]) * _basis.InverseScales[j];
            double[] terms = [1, .. _features.Select(Term)];
            double[] flags = [.. terms.Where((_, j) => j == 0 || _features[j - 1] != "Age")];
            double[] products = [.. flags.SelectMany((one, j) => flags[..(j + 1)].Select(other => one * other))];
            if (flags.Length < terms.Length)
            {
                return products;
            }

            double scale = RiskScale.OfLogit(terms.Zip(Sums.Loss.Logits!, (term, logit) => term * logit).Sum());

            // A scale that was refused is the same for everyone, so its sums are a multiple of the plain ones.
            double[][] gram = Sums.Loss.Gram;
            int first = terms.Length;
            scale =
                Math.Abs(gram[0][first] * gram[0][first] / (gram[0][0] * gram[first][first]) - 1) < 1e-12 ? 1 : scale;
            double likeness = FederatedMembership.Chances(
                [.. _first.Membership.Values],
                [.. terms.Select(term => new[] { term })]
            )[1][0];
            IEnumerable<double> weighted = terms.Select(term => _checks.Likeness.Count * likeness * term);
            return
            [
                .. products,
                .. products.Select(one => scale * one),
                .. products.Select(one => scale * scale * one),
                .. weighted,
            ];
        }
    }
}
