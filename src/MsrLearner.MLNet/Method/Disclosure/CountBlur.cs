using System.Security.Cryptography;
using System.Text;

namespace MsrLearner.MLNet.Method.Disclosure;

/// <summary>
/// Blurs round 1's counts, since one of them less some of round 2's exact sums could count a few people. Rounding alone
/// would still pin some such differences, so noise comes first.
/// </summary>
/// <param name="secret">
/// Known only at the site, and the same for the same rows, so that asking again tells nothing.
/// </param>
/// <param name="cell">The fewest people that may stand behind anything released.</param>
internal sealed class CountBlur(byte[] secret, int cell)
{
    public ColumnSummary Of(ColumnSummary exact, int rows)
    {
        if (exact.IsAbsent)
        {
            return exact;
        }

        int[]? counts = exact.Counts?.Select((count, slot) => Blurred(count, $"{exact.Name} {slot}")).ToArray();
        return exact with
        {
            Missing = exact.Missing == 0 ? 0 : Math.Min(rows - 1, Blurred(exact.Missing, $"{exact.Name} missing")),
            Counts = counts,
            Mean = exact.Values?.Zip(counts!, (value, count) => value * count).Sum() / counts?.Sum() ?? exact.Mean,
        };
    }

    private int Blurred(int count, string label)
    {
        byte[] hash = HMACSHA256.HashData(secret, Encoding.UTF8.GetBytes(label));
        double uniform = (BitConverter.ToUInt32(hash) + 0.5) / (1L << 32);
        double laplace = uniform < 0.5 ? Math.Log(2 * uniform) : -Math.Log(2 * (1 - uniform));
        double cells = (double)count / cell + laplace / 2;
        return cell * Math.Max(1, (int)Math.Round(cells));
    }
}
