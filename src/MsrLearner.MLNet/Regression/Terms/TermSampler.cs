using MathNet.Numerics.Distributions;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>
/// A Gibbs sampler for sums of a few terms. Each sum has some slots, and a slot is empty or holds one candidate with a
/// normal coefficient, as in Wang, Sarkar, Carbonetto and Stephens's sum of single effects. A slot is redrawn from all
/// candidates at once, so it moves freely between those that are alike.
/// </summary>
internal sealed class TermSampler
{
    private const int Empty = -1;

    private readonly TermProblem _problem;
    private readonly TermEquations _equations;
    private readonly Random _random;
    private readonly Sum[] _sums;
    private readonly double[]?[] _products;

    // Xᵀ(y − Xβ).
    private readonly double[] _scores;
    private double _noise;

    /// <param name="problem">The sums, with the candidates of this training set.</param>
    /// <param name="equations">Those of all the sums' candidates, in order.</param>
    /// <param name="seed">For the draws.</param>
    public TermSampler(TermProblem problem, TermEquations equations, int seed)
    {
        _problem = problem;
        _equations = equations;
        _random = new Random(seed);
        _scores = [.. equations.WithTarget];
        _products = new double[_scores.Length][];
        int Start(int summand) => problem.Summands.Take(summand).Sum(earlier => earlier.Candidates.Length);
        _sums = [.. problem.Summands.Select((summand, s) => new Sum(summand, Start(s)))];
        _noise = Noise();
    }

    /// <returns>By summand and then draw. A draw's places are among the summand's candidates.</returns>
    public TermDraw[][] Draw(Chain chain)
    {
        // The first sum has first claim on the target. A later one that took its part would be slow to give it back.
        for (int sweep = 0; sweep < chain.WarmUp; sweep++)
        {
            Sweep(sweep < chain.WarmUp / 2 ? _sums[..1] : _sums);
        }

        TermDraw[][] kept = Array.ConvertAll(_sums, _ => new TermDraw[chain.Draws]);
        for (int draw = 0; draw < chain.Draws; draw++)
        {
            for (int sweep = 0; sweep < chain.SweepsPerDraw; sweep++)
            {
                Sweep(_sums);
            }

            for (int s = 0; s < _sums.Length; s++)
            {
                kept[s][draw] = _sums[s].Current();
            }
        }

        return kept;
    }

    private void Sweep(Sum[] sums)
    {
        foreach (Sum sum in sums)
        {
            Prepare(sum);
            bool areOddsCurrent = false;
            for (int slot = 0; slot < sum.Places.Length; slot++)
            {
                // An empty slot that stays empty changes nothing, so the next one can use the same odds.
                if (sum.Places[slot] != Empty || !areOddsCurrent)
                {
                    Move(sum, slot, sign: 1);
                    Weigh(sum);
                }

                Fill(sum, slot);
                areOddsCurrent = sum.Places[slot] == Empty;
            }

            DrawPrior(sum);
        }

        _noise = Noise();
    }

    // What the odds of each candidate owe to the prior and the noise, which a sweep holds fixed.
    private void Prepare(Sum sum)
    {
        ReadOnlySpan<double> squares = _equations.Squares.AsSpan(sum.Start, sum.Odds.Length);
        double oddsOfUse = sum.ShareUsed / (1 - sum.ShareUsed);
        for (int j = 0; j < squares.Length; j++)
        {
            double shrinkage = 1 / (1 + sum.Variance * squares[j] / _noise);
            sum.Spreads[j] = sum.Variance * shrinkage;
            sum.PriorOdds[j] = oddsOfUse * sum.Chances[j] * Math.Sqrt(shrinkage);
        }
    }

    // Each candidate's odds of filling one slot, given the other slots.
    private void Weigh(Sum sum)
    {
        // A term with less evidence than this beside the best is never drawn.
        const double LeastEvidence = -200;
        double[] odds = sum.Odds;
        ReadOnlySpan<double> scores = _scores.AsSpan(sum.Start, odds.Length);
        double factor = 0.5 / (_noise * _noise);
        double most = 0;
        for (int j = 0; j < odds.Length; j++)
        {
            odds[j] = factor * sum.Spreads[j] * scores[j] * scores[j];
            most = odds[j] > most ? odds[j] : most;
        }

        for (int j = 0; j < odds.Length; j++)
        {
            double behind = odds[j] - most;
            odds[j] = behind > LeastEvidence ? behind : LeastEvidence;
        }

        Exponentials.Exp(odds);
        sum.OddsOfEmpty = Math.Exp(-most);
        sum.OddsOfAny = Dense.Dot(odds, sum.PriorOdds);
    }

    private void Fill(Sum sum, int slot)
    {
        double left = _random.NextDouble() * (sum.OddsOfAny + sum.OddsOfEmpty) - sum.OddsOfEmpty;
        int place = Empty;
        while (left > 0 && place + 1 < sum.Odds.Length)
        {
            place++;
            left -= sum.Odds[place] * sum.PriorOdds[place];
        }

        sum.Places[slot] = place;
        if (place != Empty)
        {
            double mean = sum.Spreads[place] * _scores[sum.Start + place] / _noise;

            // The error follows the mean's sign, so that swapping the arms gives exactly the opposite effect.
            double error = Normal.Sample(_random, 0, Math.Sqrt(sum.Spreads[place]));
            sum.Coefficients[slot] = mean + (mean < 0 ? -error : error);
            Move(sum, slot, sign: -1);
        }
    }

    // Gives a slot's term back to the residuals, or takes it from them.
    private void Move(Sum sum, int slot, int sign)
    {
        if (sum.Places[slot] != Empty)
        {
            int column = sum.Start + sum.Places[slot];
            Dense.AddScaled(
                _scores,
                sign * sum.Coefficients[slot],
                _products[column] ??= _equations.ProductsWith(column)
            );
        }
    }

    // How many terms a sum has, and how large they are, is learned as well.
    private void DrawPrior(Sum sum)
    {
        double[] used = sum.Current().Coefficients;
        int unused = sum.Places.Length - used.Length;
        sum.ShareUsed = Beta.Sample(_random, 1 + used.Length, Sparsity.PriorEmptySlots + unused);
        double guessed = Sparsity.PriorTerms * sum.UsualVariance * _noise / _problem.DesignEffect;
        sum.Variance =
            (guessed + Dense.Dot(used, used)) / ChiSquared.Sample(_random, Sparsity.PriorTerms + used.Length);
    }

    private double Noise()
    {
        // Single precision cannot resolve a closer fit than this.
        const double LeastShareLeft = 1e-6;
        if (_problem.IsNoiseKnown)
        {
            return _problem.DesignEffect;
        }

        double left = _equations.TargetSquares;
        foreach (Sum sum in _sums)
        {
            TermDraw draw = sum.Current();
            left -= draw.Of(_equations.WithTarget.AsSpan(sum.Start)) + draw.Of(_scores.AsSpan(sum.Start));
        }

        double least = LeastShareLeft * (1 + _equations.TargetSquares);
        return _problem.DesignEffect * Math.Max(left, least) / _equations.Freedom;
    }

    /// <summary>The state of one summand, whose candidates are the columns from a start on.</summary>
    private sealed class Sum(Summand summand, int start)
    {
        private readonly int[] _slots = [.. Enumerable.Range(0, summand.MostTerms)];

        public int Start => start;

        public double UsualVariance => summand.UsualVariance;

        public int[] Places { get; } = [.. Enumerable.Repeat(Empty, summand.MostTerms)];

        public double[] Coefficients { get; } = new double[summand.MostTerms];

        public double ShareUsed { get; set; } = 1 / (1 + Sparsity.PriorEmptySlots);

        public double Variance { get; set; } = summand.UsualVariance;

        public double[] Chances { get; } = Array.ConvertAll(summand.Candidates, candidate => candidate.Chance);

        /// <summary>Each candidate's posterior variance, if it is drawn.</summary>
        public double[] Spreads { get; } = new double[summand.Candidates.Length];

        public double[] PriorOdds { get; } = new double[summand.Candidates.Length];

        /// <summary>What the residuals multiply those by, on the scale of the two totals.</summary>
        public double[] Odds { get; } = new double[summand.Candidates.Length];

        public double OddsOfEmpty { get; set; }

        public double OddsOfAny { get; set; }

        public TermDraw Current()
        {
            int[] used = Array.FindAll(_slots, slot => Places[slot] != Empty);
            return new TermDraw(
                0,
                Array.ConvertAll(used, slot => Places[slot]),
                Dense.Gather(used, slot => Coefficients[slot])
            );
        }
    }
}
