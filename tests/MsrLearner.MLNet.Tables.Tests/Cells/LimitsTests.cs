using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Tests;

public class LimitsTests
{
    [Theory]
    [InlineData(2, 50_000_000, "50,000,000 rows × studies.")]
    [InlineData(3, 30_000_000, "30,000,000 rows × studies with 3 arms.")]
    [InlineData(12, 10_714_285, "10,714,285 rows × studies with 12 arms.")]
    public void MoreArmsAllowFewerRowsByStudies(int arms, long most, string limit)
    {
        Limits.CheckRowsTimesStudies(most, arms);

        var error = Assert.Throws<InvalidInputException>(() => Limits.CheckRowsTimesStudies(most + 1, arms));

        Assert.Contains(limit, error.Message, StringComparison.Ordinal);
    }
}
