/* The one function of bcryptprimitives.dll that Rust needs, for a Wine that lacks it. */
int SystemFunction036(void *buffer, unsigned long len);

int ProcessPrng(void *buffer, unsigned long long len) { return (unsigned char)SystemFunction036(buffer, len); }
